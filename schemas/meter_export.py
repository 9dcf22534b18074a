"""A meter's export: what a user may say of its layout, and the readings that come out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo
from decimal import Context, Decimal
from enum import StrEnum
from itertools import accumulate, islice, repeat
from operator import add

from gridsettle.schemas.errors import Fault
from gridsettle.schemas.market_time import MOSCOW

INTERVALS_MINUTES = (1, 2, 3, 5, 10, 15, 30, 60)
DAY_MINUTES = 24 * 60
# A sixtieth has no end in decimals, so sums of a minute's energy are cut off here.
LEAST_KWH = Decimal("1e-12")


class Unit(StrEnum):
    """Energy over an interval, or mean power in it."""

    KWH = "kWh"
    KW = "kW"
    MWH = "MWh"
    MW = "MW"
    WH = "Wh"
    W = "W"

    def kwh_per_unit(self, interval_minutes: int) -> Decimal:
        scale = {"k": Decimal(1), "M": Decimal(1000), "W": Decimal("0.001")}[self[0]]
        return scale if self.endswith("h") else scale * interval_minutes / 60


class Stamp(StrEnum):
    """Which end of its interval a row's time names."""

    START = "start"
    END = "end"


class DateOrder(StrEnum):
    DAY_FIRST = "day-first"
    MONTH_FIRST = "month-first"


@dataclass(frozen=True, slots=True)
class ExportLayout:
    """Whatever is left out must show in the file. Columns go by heading or by number."""

    columns: Sequence[str] = ()
    unit: Unit | None = None
    stamp: Stamp | None = None
    time_columns: Sequence[str] = ()  # a date and time, or a date and then a time of day
    date_order: DateOrder | None = None
    interval_minutes: int | None = None
    sheet: str | None = None
    zone: tzinfo = MOSCOW  # of times without an offset
    ratio: Decimal | None = None  # of the current and voltage transformers together
    month: date | None = None  # of a matrix whose days are only numbered


@dataclass(frozen=True, slots=True)
class MeterSeries:
    """One column of values."""

    column: str
    unit: Unit  # as written; `kwh` is already converted
    interval_minutes: int
    kwh: Mapping[datetime, Decimal]  # by the interval's start, naive Moscow time; a gap is absent

    def days(self) -> list[date]:
        """Those with at least one value."""
        return sorted({start.date() for start in self.kwh})

    def day_kwh(self, day: date, minutes: int = 60) -> list[Decimal | None]:
        """The day in periods of whole intervals. A period with any part missing is None."""
        if minutes % self.interval_minutes:
            raise ValueError(f"{minutes} minutes are not whole intervals of this series")
        width = minutes // self.interval_minutes
        steps = repeat(timedelta(minutes=self.interval_minutes))
        values = map(self.kwh.get, accumulate(steps, add, initial=datetime.combine(day, time())))
        periods: list[Decimal | None] = []
        for _ in range(0, DAY_MINUTES, minutes):
            parts = [kwh for kwh in islice(values, width) if kwh is not None]
            total = sum(parts, Decimal())
            if self.interval_minutes % 3 and not self.unit.endswith("h"):
                total = total.quantize(LEAST_KWH, context=Context(prec=60)).normalize() + 0
            periods.append(total if len(parts) == width else None)
        return periods


@dataclass(frozen=True, slots=True)
class MeterExport:
    file: str
    stamp: Stamp
    series: Sequence[MeterSeries]  # in the order of `ExportLayout.columns`; never empty
    warnings: Sequence[Fault] = ()
    remarks: Sequence[str] = ()  # what else decided the values, each a sentence

    def description(self) -> str:
        """How the file was understood, for its user to check."""
        columns = ", ".join(f'"{series.column}" in {series.unit}' for series in self.series)
        minutes = self.series[0].interval_minutes
        every = f"every {minutes} minutes" if minutes > 1 else "every minute"
        read = f"{self.file}: read {columns}, {every}, stamped at the {self.stamp}."
        return " ".join([read, *self.remarks])
