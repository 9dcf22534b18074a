"""A message's readings. They are held in columns, which are cheap to pass on and to load."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

# Whole values stay `int`: it is as exact as `Decimal`, and several times faster.
Kwh = int | Decimal

# The ledger holds an hour's energy as DECIMAL(18, 9).
KWH_PLACES = 9
KWH_LIMIT = 10**9
NANO: int = 10**KWH_PLACES
HOURS_BYTES = 24 * 8


def in_nano_kwh(kwh: Kwh) -> int:
    """It must have no more than `KWH_PLACES`."""
    return int(kwh * NANO)


def in_kwh(nano_kwh: int) -> Kwh:
    whole, rest = divmod(nano_kwh, NANO)
    return Decimal(nano_kwh).scaleb(-KWH_PLACES).normalize() if rest else whole


def packed_kwh(values: Iterable[Kwh]) -> bytes:
    """Each in nano-kWh, as a 64-bit integer."""
    return array("q", map(in_nano_kwh, values)).tobytes()


def unpacked_kwh(packed: bytes) -> list[Kwh]:
    return list(map(in_kwh, array("q", packed)))


@dataclass(frozen=True, slots=True)
class ChannelDay:
    """One day of one channel of a measuring point. A message has one for each point and channel."""

    point_code: str
    channel: str
    line: int
    hourly_kwh: Sequence[Kwh] | None  # hours 1 to 24; None when the day is unusable
    total_kwh: Kwh | None  # of the values present, whatever their status; None with none
    unusable_code: str | None = None  # the finding that made it unusable
    has_bypass: bool = False


@dataclass(frozen=True, slots=True)
class ChannelDays:
    """Iterate over it for each `ChannelDay`."""

    point_codes: Sequence[str] = ()
    channels: Sequence[str] = ()
    lines: Sequence[int] = ()
    packed_hours: Sequence[bytes | None] = ()
    totals_nano_kwh: Sequence[int | None] = ()
    unusable_codes: Sequence[str | None] = ()
    have_bypass: Sequence[bool] = ()

    def points_and_channels(self) -> Iterator[tuple[str, str]]:
        return zip(self.point_codes, self.channels, strict=True)

    def __len__(self) -> int:
        return len(self.lines)

    def __iter__(self) -> Iterator[ChannelDay]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, row: int) -> ChannelDay:
        hours, total = self.packed_hours[row], self.totals_nano_kwh[row]
        return ChannelDay(
            self.point_codes[row],
            self.channels[row],
            self.lines[row],
            None if hours is None else unpacked_kwh(hours),
            None if total is None else in_kwh(total),
            self.unusable_codes[row],
            self.have_bypass[row],
        )
