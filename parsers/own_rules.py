"""The part of the registry and settings that one aggregator's act rests on, as files."""

import json
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from gridsettle.parsers.registry import write_registry
from gridsettle.parsers.registry.layout import FOLDER
from gridsettle.parsers.registry.polling import POLLING_TABLES
from gridsettle.parsers.settings import SETTINGS_FILE
from gridsettle.schemas.registry import Meter, Registry
from gridsettle.schemas.rules import Rules
from gridsettle.schemas.settings import Settings

# Named one by one, so that a new setting is private until it is listed here.
SHARED_SETTINGS: dict[str, bool | set[str]] = {
    "messages": True,
    "demand_response": True,
    "acts": {"operator_name", "operator_tax_number", "vat_rates"},
}


class OwnRules:
    """The same rules give the same bytes, however their files were ordered or saved."""

    def __init__(self, rules: Rules) -> None:
        self._registry = rules.registry
        self._settings = "".join(f"{line}\n" for line in _settings_lines(rules.settings))
        self._meters: dict[str, list[Meter]] = {}
        for meter in sorted(rules.registry.meters, key=lambda m: (m.point_code, m.channel)):
            self._meters.setdefault(meter.device_id, []).append(meter)

    def files(self, aggregator_id: str) -> dict[str, str]:
        tables = write_registry(self._own_registry(aggregator_id))
        # No act rests on a balancing group, or on how its meters are reached.
        for name in ("members", *POLLING_TABLES):
            del tables[f"{FOLDER}/{name}.csv"]
        return {SETTINGS_FILE: self._settings} | {name: t.decode() for name, t in tables.items()}

    def _own_registry(self, aggregator_id: str) -> Registry:
        whole = self._registry
        aggregator = whole.aggregator_by_id.get(aggregator_id)
        terms = sorted(whole.terms_of(aggregator_id), key=lambda t: (t.object_id, t.start_date))
        devices = [
            device
            for object_id in dict.fromkeys(term.object_id for term in terms)
            for device in sorted(
                whole.devices_by_object.get(object_id, ()), key=lambda d: d.device_id
            )
        ]
        return Registry(
            [replace(aggregator, certificate=None)] if aggregator else [],
            [replace(term, bus=None) for term in terms],
            devices,
            [meter for device in devices for meter in self._meters.get(device.device_id, ())],
            whole.calendar,
        )


def _settings_lines(settings: Settings) -> Iterator[str]:
    for section, values in settings.model_dump(include=SHARED_SETTINGS).items():
        yield f"[{section}]"
        yield from (f"{name} = {_toml(value)}" for name, value in values.items())


def _toml(value: object) -> str:
    match value:
        case bool() | str():
            return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
        case Decimal():
            return f"{value.normalize():f}"
        case tuple():
            return f"[{', '.join(map(_toml, value))}]"
        case dict():
            return f"{{{', '.join(f'{name} = {_toml(part)}' for name, part in value.items())}}}"
    return str(value)
