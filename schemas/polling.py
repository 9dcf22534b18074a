"""Polling: the registry's modems and meters, and the record of what a session read."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from gridsettle.schemas.findings import Finding

CHANNELS = ("01", "02", "03", "04")
DEFAULT_EVERY_MINUTES = 10
METER_TIMEZONE = "Europe/Moscow"
# The types of a Modbus register, each with its letter in `struct`.
REGISTER_TYPES = {
    "int16": "h",
    "uint16": "H",
    "int32": "i",
    "uint32": "I",
    "int64": "q",
    "uint64": "Q",
    "float32": "f",
    "float64": "d",
}


class ModemMode(StrEnum):
    DIAL_IN = "dial_in"
    DIAL_OUT = "dial_out"


class MeterProtocol(StrEnum):
    DLMS_HDLC = "dlms_hdlc"
    DLMS_WRAPPER = "dlms_wrapper"
    MODBUS_RTU = "modbus_rtu"
    MODBUS_TCP = "modbus_tcp"

    @property
    def is_modbus(self) -> bool:
        return self in (MeterProtocol.MODBUS_RTU, MeterProtocol.MODBUS_TCP)


class Quantity(StrEnum):
    SERIAL_NUMBER = "serial_number"
    POWER = "power"
    ENERGY = "energy"


class Outcome(StrEnum):
    READ = "read"
    PARTIAL = "partial"  # some values count, and something that was asked for is missing
    FAILED = "failed"


@dataclass(frozen=True, slots=True)
class Modem:
    """A row of `modems.csv`."""

    modem_id: str
    mode: ModemMode
    address: str | None = None
    identity: str | None = None
    allowed_from: str | None = None  # networks, with spaces between them
    every_minutes: int = DEFAULT_EVERY_MINUTES
    keep_alive: str | None = None


@dataclass(frozen=True, slots=True)
class PolledMeter:
    """A row of `polled_meters.csv`."""

    point_code: str
    modem_id: str
    protocol: MeterProtocol
    bus_address: int | None
    serial_number: str
    logical_address: int = 1
    address_bytes: int | None = None
    ratio: Decimal = Decimal(1)
    timezone: str = METER_TIMEZONE
    password_env: str | None = None
    register_map: str | None = None
    member_id: str | None = None


@dataclass(frozen=True, slots=True)
class Register:
    """A row of `register_maps.csv`: where a Modbus meter keeps one quantity."""

    register_map: str
    quantity: Quantity
    address: int
    type: str
    word_order: str = "high_first"
    scale: Decimal = Decimal(1)  # to kW or kWh
    table: str = "holding"


class ProfileRow(NamedTuple):
    """One interval of a load profile. Its energies are by channel, and include the ratio."""

    start: datetime
    minutes: int
    kwh: tuple[Decimal | None, ...]
    status: int | None
    is_flagged: bool
    raw: tuple[Decimal | None, ...]  # the numbers as the meter gave them


@dataclass(frozen=True, slots=True)
class Bookmark:
    """Where the last session left a meter, and so where the next one begins."""

    profile_end: datetime | None = None
    counter: Decimal | None = None  # as the meter gave it


@dataclass
class MeterPoll:
    """What one session learnt of one meter. It is filled in as the answers come."""

    point_code: str
    serial_number: str
    ratio: Decimal
    member_id: str
    member_meters: int  # how many meters add up to that member's power
    outcome: Outcome = Outcome.FAILED
    findings: tuple[Finding, ...] = ()
    clock_offset_s: int | None = None
    power_kw: Decimal | None = None
    counter: Decimal | None = None
    counter_kwh: Decimal | None = None
    counted_kwh: Decimal | None = None  # since the counter was last read
    rows: tuple[ProfileRow, ...] = ()

    def note(self, code: str, **facts: str | int) -> None:
        """Add a finding, unless the very same one is there."""
        if (finding := Finding(code, None, facts)) not in self.findings:
            self.findings += (finding,)

    def has(self, code: str) -> bool:
        """Tell whether a finding of this code was noted."""
        return any(finding.code == code for finding in self.findings)

    def bookmark_after(self, before: Bookmark) -> Bookmark:
        """Return where the next session begins, given where this one began."""
        last = self.rows[-1] if self.rows else None
        return Bookmark(
            last.start + timedelta(minutes=last.minutes) if last else before.profile_end,
            before.counter if self.counter is None else self.counter,
        )


@dataclass(frozen=True, slots=True)
class Session:
    """One meter's part in a call to or from a modem, or the reason why a caller was refused."""

    modem_id: str | None
    peer: str
    started_at: datetime  # of the call
    ended_at: datetime
    meter: MeterPoll | None = None
    refusal: Finding | None = None


class PollError(Exception):
    """Ends the reading of one meter, and becomes its finding."""

    def __init__(self, code: str, **facts: str | int) -> None:
        super().__init__(code, facts)
        self.code, self.facts = code, facts


def malformed(detail: str) -> PollError:
    """Return the error for an answer that is not what its protocol prescribes."""
    return PollError("answer-malformed", detail=detail)


def host_and_port(address: str) -> tuple[str, int]:
    """Split `host:port` or `[IPv6]:port`, or raise `ValueError`."""
    label = r"[A-Za-z0-9_-]{1,63}"
    parts = re.fullmatch(
        rf"(?:({label}(?:\.{label})*)|\[([0-9A-Fa-f:.]+)\]):([0-9]{{1,5}})", address
    )
    if not parts or not 0 < int(parts[3]) < 2**16:
        raise ValueError('it should be a host and a port, such as "127.0.0.1:4059"')
    return parts[1] or parts[2], int(parts[3])
