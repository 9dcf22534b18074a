"""Who is contracted for what, and which meters measure it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from functools import cached_property
from typing import Literal, NamedTuple, Protocol

from gridsettle.schemas.errors import Fault
from gridsettle.schemas.feeds import DEFAULT_MARKET
from gridsettle.schemas.polling import Modem, PolledMeter, Register


class Dated(Protocol):
    """A row that is in force from one day through another. An end that is None is open."""

    @property
    def start_date(self) -> date | None: ...
    @property
    def end_date(self) -> date | None: ...


def days_of(row: Dated) -> tuple[date, date]:
    """Return the first and the last day on which the row is in force."""
    return row.start_date or date.min, row.end_date or date.max


def in_force(row: Dated, first: date, last: date | None = None) -> bool:
    """Tell whether the row is in force on a day, or on any day from `first` through `last`."""
    return (row.start_date or date.min) <= (last or first) and first <= (row.end_date or date.max)


class Method(StrEnum):
    BASELINE = "baseline"
    MAX_BASE_LOAD = "max_base_load"


@dataclass(frozen=True, slots=True)
class Aggregator:
    """A row of `aggregators.csv`."""

    aggregator_id: str
    name: str
    email: str
    certificate: str | None = None  # a file in the registry folder
    start_date: date | None = None
    end_date: date | None = None
    vat_percent: Decimal | Literal["none"] | None = None  # None: the rate of the settings
    kpp: str | None = None
    address: str | None = None
    contract_number: str | None = None
    contract_date: date | None = None
    signatory: str | None = None
    signatory_title: str | None = None


@dataclass(frozen=True, slots=True)
class Certificate:
    der: bytes = field(repr=False)
    holder: str
    # The two names as they are encoded, which is how a signature refers to them.
    subject: bytes = field(repr=False)
    issuer: bytes = field(repr=False)
    serial: int
    key_id: bytes | None
    valid_from: datetime
    valid_until: datetime

    def is_valid_at(self, moment: datetime) -> bool:
        """The whole of its last second is included."""
        return self.valid_from <= moment.replace(microsecond=0) <= self.valid_until


@dataclass(frozen=True, slots=True)
class ContractTerm:
    """A row of `objects.csv`. An object has at most one term in a month."""

    object_id: str
    aggregator_id: str
    name: str
    price_zone: int
    start_date: date
    end_date: date
    capacity_mw: Decimal
    duration_hours: int
    price_per_mw: Decimal
    bus: str | None = None

    @property
    def latest_start_hour(self) -> int:
        """A reduction must end within the day."""
        return 25 - self.duration_hours

    def covers(self, day: date) -> bool:
        return self.start_date <= day <= self.end_date


# Devices and meters are many, and tuples are made several times faster than frozen dataclasses.
class Device(NamedTuple):
    device_id: str
    object_id: str
    name: str
    method: Method
    adjustment: bool = True
    max_base_load_kw: Decimal | None = None
    conditional_max_load_kw: Decimal | None = None
    start_date: date | None = None
    end_date: date | None = None
    adjustment_day: str | None = None  # None: as the settings have it


class Meter(NamedTuple):
    device_id: str
    point_code: str
    channel: str
    sign: int  # +1 or -1
    start_date: date | None = None
    end_date: date | None = None


@dataclass(frozen=True, slots=True)
class Member:
    """A plant in a balancing group. It may stand in several groups."""

    group_id: str
    member_id: str
    technology: str
    tariff_per_mwh: Decimal | None = None
    market: str = DEFAULT_MARKET
    start_date: date | None = None
    end_date: date | None = None


@dataclass(frozen=True)
class Registry:
    """All rows of all dates. Of several rows with one id, a `by_id` mapping has the latest."""

    aggregators: Sequence[Aggregator] = ()
    terms: Sequence[ContractTerm] = ()
    devices: Sequence[Device] = ()
    meters: Sequence[Meter] = ()
    calendar: Mapping[date, bool] = field(default_factory=dict)  # overrides: is the day working?
    warnings: Sequence[Fault] = ()  # odd, but usable
    certificates: Mapping[str, Sequence[Certificate]] = field(default_factory=dict)  # by aggregator
    members: Sequence[Member] = ()
    certificates_by_file: Mapping[str, Sequence[Certificate]] = field(
        default_factory=dict, compare=False
    )
    modems: Sequence[Modem] = ()
    polled_meters: Sequence[PolledMeter] = ()
    registers: Sequence[Register] = ()

    def devices_on(self, object_id: str, day: date) -> list[Device]:
        """Return the devices that belong to an object on a day."""
        return [row for row in self.devices_by_object.get(object_id, ()) if in_force(row, day)]

    def aggregator_on(self, aggregator_id: str, day: date) -> Aggregator | None:
        """Return the aggregator's row in force on a day; else the last before it, or its first."""
        rows = sorted(
            (a for a in self.aggregators if a.aggregator_id == aggregator_id), key=days_of
        )
        begun = [row for row in rows if days_of(row)[0] <= day]
        return begun[-1] if begun else next(iter(rows), None)

    def certificates_of(self, row: Aggregator) -> Sequence[Certificate]:
        """Return the certificates that one row of an aggregator names."""
        if not self.certificates_by_file:
            return self.certificates.get(row.aggregator_id, ())
        return self.certificates_by_file.get(row.certificate or "", ())

    def owner_of_device(self, device: Device) -> str:
        """Return the aggregator whose object this row of a device names."""
        return self.terms_by_object[device.object_id][0].aggregator_id

    def contract_spans_of(self, device: Device) -> list[tuple[date, date]]:
        """Return the spans of days on which this row of a device is under contract."""
        first, last = days_of(device)
        terms = self.terms_by_object[device.object_id]
        spans = ((max(first, term.start_date), min(last, term.end_date)) for term in terms)
        return [(start, end) for start, end in spans if start <= end]

    @cached_property
    def first_contract_days(self) -> dict[tuple[str, str], date]:
        """By aggregator and device. One that is never under contract has the last of all days."""
        days: dict[tuple[str, str], date] = {}
        for device in self.devices:
            key, spans = (
                (self.owner_of_device(device), device.device_id),
                self.contract_spans_of(device),
            )
            days[key] = min(days.get(key, date.max), spans[0][0] if spans else date.max)
        return days

    @cached_property
    def rows_by_device(self) -> dict[str, list[Device]]:
        """Each device's rows."""
        rows: dict[str, list[Device]] = {}
        for device in self.devices:
            rows.setdefault(device.device_id, []).append(device)
        return rows

    @cached_property
    def has_dated_meters(self) -> bool:
        """Whether any meter's row holds only for some days."""
        return any(days_of(meter) != (date.min, date.max) for meter in self.meters)

    @cached_property
    def meters_by_channel(self) -> dict[str, dict[tuple[str, str], list[Meter]]]:
        """For each aggregator: the meter rows of each point and channel, of all its devices."""
        channels: dict[str, dict[tuple[str, str], list[Meter]]] = {}
        for meter in self.meters:
            for owner in set(map(self.owner_of_device, self.rows_by_device[meter.device_id])):
                own = channels.setdefault(owner, {})
                own.setdefault((meter.point_code, meter.channel), []).append(meter)
        return channels

    @cached_property
    def members_by_group(self) -> dict[str, list[Member]]:
        members: dict[str, list[Member]] = {}
        for member in self.members:
            members.setdefault(member.group_id, []).append(member)
        return members

    @cached_property
    def aggregator_by_id(self) -> dict[str, Aggregator]:
        return {row.aggregator_id: row for row in sorted(self.aggregators, key=days_of)}

    @cached_property
    def device_by_id(self) -> dict[str, Device]:
        return {device.device_id: device for device in sorted(self.devices, key=days_of)}

    @cached_property
    def terms_by_object(self) -> dict[str, list[ContractTerm]]:
        """Each object's terms, the earliest first."""
        terms: dict[str, list[ContractTerm]] = {}
        for term in sorted(self.terms, key=lambda term: term.start_date):
            terms.setdefault(term.object_id, []).append(term)
        return terms

    @cached_property
    def devices_by_object(self) -> dict[str, list[Device]]:
        devices: dict[str, list[Device]] = {}
        for device in self.devices:
            devices.setdefault(device.object_id, []).append(device)
        return devices

    @cached_property
    def objects_by_channel(self) -> dict[str, dict[tuple[str, str], list[str]]]:
        """For each aggregator: the objects that each point and channel measures, at any time."""
        channels: dict[str, dict[tuple[str, str], list[str]]] = {}
        for meter in self.meters:
            for device in self.rows_by_device[meter.device_id]:
                own = channels.setdefault(self.owner_of_device(device), {})
                own.setdefault((meter.point_code, meter.channel), []).append(device.object_id)
        return channels

    @cached_property
    def _terms_by_aggregator(self) -> dict[str, list[ContractTerm]]:
        terms: dict[str, list[ContractTerm]] = {}
        for term in self.terms:
            terms.setdefault(term.aggregator_id, []).append(term)
        return terms

    @cached_property
    def contract_spans(self) -> dict[str, set[tuple[date, date]]]:
        """By aggregator, in the order of the ids. Many terms share their first and last day."""
        return {
            aggregator_id: {(term.start_date, term.end_date) for term in terms}
            for aggregator_id, terms in sorted(self._terms_by_aggregator.items())
        }

    def terms_of(self, aggregator_id: str) -> Sequence[ContractTerm]:
        return self._terms_by_aggregator.get(aggregator_id, ())

    def owner_of(self, object_id: str) -> str | None:
        terms = self.terms_by_object.get(object_id)
        return terms[0].aggregator_id if terms else None

    def first_contract_day(self, object_id: str) -> date:
        return self.terms_by_object[object_id][0].start_date

    def term_on(self, object_id: str, day: date) -> ContractTerm | None:
        return next((t for t in self.terms_by_object.get(object_id, ()) if t.covers(day)), None)
