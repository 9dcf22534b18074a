"""The settings file and the registry folder, read together."""

from collections.abc import Mapping

from gridsettle.parsers.registry import parse_registry, write_registry
from gridsettle.parsers.settings import SETTINGS_FILE, parse_settings
from gridsettle.parsers.settings_template import settings_template
from gridsettle.schemas.errors import Fault, InputError
from gridsettle.schemas.registry import Registry
from gridsettle.schemas.rules import Rules
from gridsettle.schemas.settings import Settings


def parse_rules(files: Mapping[str, bytes]) -> Rules:
    """Takes files by their paths within the home. Raises `InputError` with all their faults."""
    faults: list[Fault] = []
    settings = Settings()
    try:
        settings = parse_settings(files.get(SETTINGS_FILE, b""))
    except InputError as error:
        faults += error.faults
    try:
        registry = parse_registry(files, settings.market.name)
    except InputError as error:
        faults += error.faults
    if faults:
        raise InputError(faults)
    return Rules(registry, settings)


def empty_rule_files() -> dict[str, bytes]:
    return {SETTINGS_FILE: settings_template().encode()} | write_registry(Registry())
