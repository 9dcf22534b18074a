"""Who is contracted for what, and which meters measure it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from gridsettle.schemas.errors import Fault
from gridsettle.schemas.feeds import DEFAULT_MARKET
from gridsettle.schemas.polling import Modem, PolledMeter, Register


class Method(StrEnum):
    BASELINE = "baseline"
    MAX_BASE_LOAD = "max_base_load"


@dataclass(frozen=True, slots=True)
class Aggregator:
    aggregator_id: str
    name: str
    email: str
    certificate: str | None = None  # a file in the registry folder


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


class Meter(NamedTuple):
    device_id: str
    point_code: str
    channel: str
    sign: int  # +1 or -1


@dataclass(frozen=True, slots=True)
class Member:
    """A plant in a balancing group. It may stand in several groups."""

    group_id: str
    member_id: str
    technology: str
    tariff_per_mwh: Decimal | None = None
    market: str = DEFAULT_MARKET


@dataclass(frozen=True)
class Registry:
    aggregators: Sequence[Aggregator] = ()
    terms: Sequence[ContractTerm] = ()
    devices: Sequence[Device] = ()
    meters: Sequence[Meter] = ()
    calendar: Mapping[date, bool] = field(default_factory=dict)  # overrides: is the day working?
    warnings: Sequence[Fault] = ()  # odd, but usable
    certificates: Mapping[str, Sequence[Certificate]] = field(default_factory=dict)  # by aggregator
    members: Sequence[Member] = ()
    modems: Sequence[Modem] = ()
    polled_meters: Sequence[PolledMeter] = ()
    registers: Sequence[Register] = ()

    @cached_property
    def members_by_group(self) -> dict[str, list[Member]]:
        members: dict[str, list[Member]] = {}
        for member in self.members:
            members.setdefault(member.group_id, []).append(member)
        return members

    @cached_property
    def aggregator_by_id(self) -> dict[str, Aggregator]:
        return {aggregator.aggregator_id: aggregator for aggregator in self.aggregators}

    @cached_property
    def device_by_id(self) -> dict[str, Device]:
        return {device.device_id: device for device in self.devices}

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
        """For each aggregator: the objects that each point and channel measures."""
        channels: dict[str, dict[tuple[str, str], list[str]]] = {}
        for meter in self.meters:
            object_id = self.device_by_id[meter.device_id].object_id
            own = channels.setdefault(self.terms_by_object[object_id][0].aggregator_id, {})
            own.setdefault((meter.point_code, meter.channel), []).append(object_id)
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
