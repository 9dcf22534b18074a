"""The part of the registry and settings that one aggregator's act rests on, as files."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import TypeVar

from gridsettle.parsers.registry import write_registry
from gridsettle.parsers.registry.layout import FOLDER
from gridsettle.parsers.registry.polling import POLLING_TABLES
from gridsettle.parsers.settings import SETTINGS_FILE
from gridsettle.schemas.market_time import month_end
from gridsettle.schemas.registry import Device, Meter, Registry, days_of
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
        self._registry, self._settings = rules.registry, rules.settings
        self._meters: dict[str, list[Meter]] = {}
        for meter in sorted(
            rules.registry.meters, key=lambda m: (m.point_code, m.channel, days_of(m))
        ):
            self._meters.setdefault(meter.device_id, []).append(meter)

    def files(self, aggregator_id: str, month: date | None = None) -> dict[str, str]:
        """Return the aggregator's files. With a month, they hold nothing that is dated after it."""
        last = month_end(month) if month else date.max
        tables = write_registry(self._own_registry(aggregator_id, last))
        # No act rests on a balancing group, or on how its meters are reached.
        for name in ("members", *POLLING_TABLES):
            del tables[f"{FOLDER}/{name}.csv"]
        settings = _settings_through(self._settings, last) if month else self._settings
        text = "".join(f"{line}\n" for line in _settings_lines(settings))
        return {SETTINGS_FILE: text} | {name: table.decode() for name, table in tables.items()}

    def _own_registry(self, aggregator_id: str, last: date) -> Registry:
        whole = self._registry
        aggregator = whole.aggregator_on(aggregator_id, last)
        terms = sorted(whole.terms_of(aggregator_id), key=lambda t: (t.object_id, t.start_date))
        terms = [term for term in terms if term.start_date <= last]
        devices = [
            device
            for object_id in dict.fromkeys(term.object_id for term in terms)
            for device in sorted(
                _through(whole.devices_by_object.get(object_id, ()), last),
                key=lambda device: (device.device_id, days_of(device)),
            )
        ]
        meters = [
            meter
            for device_id in dict.fromkeys(device.device_id for device in devices)
            # A device needs a row of meters, even if its first is still to come.
            for meter in _through(self._meters[device_id], last) or self._meters[device_id]
        ]
        undated = aggregator and replace(
            aggregator, certificate=None, start_date=None, end_date=None
        )
        return Registry(
            [undated] if undated else [],
            [replace(term, bus=None, end_date=min(term.end_date, last)) for term in terms],
            devices,
            meters,
            {day: is_working for day, is_working in whole.calendar.items() if day <= last},
        )


Row = TypeVar("Row", Device, Meter)


def _through(rows: Sequence[Row], last: date) -> list[Row]:
    """Return the rows that have begun by a day. One that has not ended before it is left open."""
    begun = [row for row in rows if days_of(row)[0] <= last]
    return [row._replace(end_date=None) if days_of(row)[1] >= last else row for row in begun]


def _settings_through(settings: Settings, last: date) -> Settings:
    rates = [rate for rate in settings.acts.vat_rates if rate.since <= last]
    acts = settings.acts.model_copy(update={"vat_rates": tuple(rates) or settings.acts.vat_rates})
    # A month is settled under one edition, but each message falls under that of its own day.
    dated = {
        "demand_response": settings.demand_response.on(last),
        "messages": settings.messages.through(last),
    }
    return settings.model_copy(update={"acts": acts, **dated})


def _settings_lines(settings: Settings) -> Iterator[str]:
    for section, values in settings.model_dump(include=SHARED_SETTINGS).items():
        yield f"[{section}]"
        yield from (f"{name} = {_toml(value)}" for name, value in values.items() if value != ())


def _toml(value: object) -> str:
    match value:
        case bool() | str():
            return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
        case Decimal():
            return f"{value.normalize():f}"
        case tuple() | list():
            return f"[{', '.join(map(_toml, value))}]"
        case dict():
            return f"{{{', '.join(f'{name} = {_toml(part)}' for name, part in value.items())}}}"
    return str(value)
