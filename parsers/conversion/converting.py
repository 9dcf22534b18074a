"""Tables in, one message a day out."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import NamedTuple

from gridsettle.parsers.collection import without_collection
from gridsettle.parsers.conversion.addressing import Addressing
from gridsettle.parsers.conversion.half_hours import HalfHours
from gridsettle.parsers.conversion.period_rows import are_period_rows, put_period_rows
from gridsettle.parsers.messages.writing import PointValues, write_metering
from gridsettle.parsers.meter_export.reading import export_of, first_faults
from gridsettle.parsers.meter_export.sheets import chosen_grid, export_sheets
from gridsettle.parsers.paths import InputFile
from gridsettle.parsers.tables.table import said_once
from gridsettle.schemas.errors import Fault, GridsettleError, InputError
from gridsettle.schemas.meter_export import ExportLayout

DAYS_SHOWN = 5


class ChannelTotal(NamedTuple):
    day: date
    point_code: str
    channel: str | None
    total_kwh: int | None
    empty_half_hours: int


@dataclass(frozen=True, slots=True)
class DayMessage:
    sender: str
    day: date
    content: bytes
    points: Sequence[PointValues]

    def totals(self) -> Iterator[ChannelTotal]:
        for point in self.points:
            for channel, values in point.channels.items():
                present = [value for value in values if value is not None]
                total_kwh = int(sum(present)) if present else None
                empty = len(values) - len(present)
                yield ChannelTotal(self.day, point.code, channel or None, total_kwh, empty)


@dataclass
class Conversion:
    addressing: Addressing
    layout: ExportLayout
    notes: list[str] = field(default_factory=list)  # for the user to check
    _half_hours: HalfHours = field(default_factory=HalfHours)

    def read(self, files: Iterable[InputFile | Fault]) -> None:
        """Raises `InputError` with the faults of all the files."""
        faults: list[Fault] = []
        for file in files:
            if isinstance(file, Fault):
                faults.append(file)
            elif file.refusal:
                faults.append(Fault(file.origin, None, file.refusal.message()))
            else:
                try:
                    self._read_table(file.origin, file.content)
                except InputError as error:
                    faults += error.faults
        if faults := faults or self._half_hours.faults:
            raise InputError(first_faults(said_once(faults)))
        if not self._half_hours.days():
            raise GridsettleError("There are no rows to convert. Check the path and the export.")
        if registered := self.addressing.point_names():
            self.notes += [
                f"warning: point {point} is not in the registry. Check --point."
                for point in self.addressing.points
                if point not in registered
            ]

    def gaps(self, only_days: Collection[date] = ()) -> list[str]:
        """Whole days that a channel lacks. It is left out, so it replaces nothing sent before."""
        return [
            f"{channel} has no values on {len(days)} of the days: "
            + ", ".join(map(str, days[:DAYS_SHOWN]))
            + (", …" if len(days) > DAYS_SHOWN else ".")
            for channel, days in self._half_hours.absent_days(only_days)
        ]

    def messages(
        self, number: int, created_at: datetime, only_days: Collection[date] = ()
    ) -> Iterator[DayMessage]:
        days = self._half_hours.days()
        if absent := sorted({*only_days}.difference(days)):
            raise GridsettleError(
                f"There are no values for {absent[0]}: they run from {days[0]} to {days[-1]}. "
                "Check --day."
            )
        sender, sender_name = self.addressing.sender_of(self._half_hours.channels())
        names = self.addressing.point_names()
        for day in sorted({*only_days}) or days:
            points = self._half_hours.points(day, names)
            content = write_metering(
                sender_inn=sender,
                sender_name=sender_name,
                day=day,
                number=number,
                created_at=created_at,
                points=points,
            )
            yield DayMessage(sender, day, content, points)

    @without_collection()
    def _read_table(self, file: str, content: bytes) -> None:
        sheets = export_sheets(file, content)
        if not self.layout.columns and are_period_rows(sheets):
            if self.addressing.points or self.addressing.channels or self.layout != ExportLayout():
                cause = (
                    "these rows name their own points, channels and periods, in kWh. "
                    "Leave out --point, --channel and the options of an export."
                )
                raise InputError([Fault(file, None, cause)])
            warnings = put_period_rows(file, content, self._half_hours)
        else:
            grid = chosen_grid(file, sheets, self.layout.sheet, self.layout.month)
            export = export_of(grid, self.layout)
            channels = self.addressing.channels_of([series.column for series in export.series])
            for channel, series in zip(channels, export.series, strict=True):
                self._half_hours.put_series(channel, series, file)
            self.notes.append(
                f"{export.description()} Point/channel: {', '.join(map(str, channels))}."
            )
            warnings = export.warnings
        self.notes += [f"warning: {warning}" for warning in first_faults(warnings)]
