"""The settings file and the registry folder, read together."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from gridsettle.parsers.registry import parse_registry, write_registry
from gridsettle.parsers.settings import SETTINGS_FILE, parse_settings
from gridsettle.parsers.settings_template import settings_template
from gridsettle.schemas.errors import Fault, InputError
from gridsettle.schemas.registry import Registry
from gridsettle.schemas.rules import Authorities, Rules
from gridsettle.schemas.settings import SenderSettings, Settings

T = TypeVar("T")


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
    authorities = _authorities(files, settings.senders, faults)
    if faults:
        raise InputError(faults)
    return Rules(registry, settings, authorities)


def _authorities(
    files: Mapping[str, bytes], named: SenderSettings, faults: list[Fault]
) -> Authorities | None:
    if not named.ca_file:
        if named.crl_files:
            faults.append(Fault(SETTINGS_FILE, None, "[senders] crl_files needs a ca_file too."))
        return None
    from gridsettle.parsers.certificates import read_chain, read_revocation_lists

    def read(name: str, reader: Callable[[bytes], Sequence[T]], what: str) -> Sequence[T]:
        path = f"registry/{name.removeprefix('registry/')}"
        if path not in files:
            faults.append(Fault(path, None, "[senders] names this file, but it is not there."))
            return ()
        if not (found := reader(files[path])):
            faults.append(Fault(path, None, f"it holds no {what}. Export it as PEM or DER."))
        return found

    lists = [read(name, read_revocation_lists, "revocation list") for name in named.crl_files]
    certificates = read(named.ca_file, read_chain, "X.509 certificate")
    return Authorities(certificates, [one for own in lists for one in own])


def empty_rule_files() -> dict[str, bytes]:
    return {SETTINGS_FILE: settings_template().encode()} | write_registry(Registry())
