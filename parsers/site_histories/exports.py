"""Sites from meters' exports."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, time
from itertools import pairwise
from pathlib import PurePosixPath

from gridsettle.parsers.meter_export.reading import export_of, read_grid
from gridsettle.parsers.paths import InputFile
from gridsettle.parsers.series.grid import Grid
from gridsettle.parsers.series.units import unit_named_by
from gridsettle.parsers.site_histories.selection import Histories, Selection
from gridsettle.parsers.tables.limits import YEARS
from gridsettle.parsers.tables.table import said_once
from gridsettle.schemas.errors import Fault, InputError
from gridsettle.schemas.messages import KWH_LIMIT, KWH_PLACES, Kwh
from gridsettle.schemas.meter_export import ExportLayout, MeterExport, MeterSeries, Stamp
from gridsettle.schemas.rounding import round_half_away
from gridsettle.schemas.site_history import MeterHistory, SiteHistory

Days = Mapping[date, Sequence[Kwh] | None]


class Columns:
    """Value columns of exports."""

    def __init__(self, selection: Selection, found: Histories) -> None:
        self._selection, self._found = selection, found
        # By heading: each file's hours, by their start.
        self._hours: defaultdict[str, dict[str, dict[datetime, Kwh | None]]] = defaultdict(dict)
        # Headings of files that showed no stamp: their like need not be read twice.
        self._unstamped: set[tuple[str, ...]] = set()

    def add(self, file: InputFile) -> None:
        try:
            export = self._read(file)
            hours = [self._hourly(file, series) for series in export.series]
        except InputError as error:
            self._found.faults += said_once(error.faults)
            return
        self._found.warnings += export.warnings
        for series, own in zip(export.series, hours, strict=True):
            self._hours[series.column][file.origin] = own

    def sites(self) -> list[SiteHistory]:
        if self._selection.join:
            named = {column: self._joined(column) for column in self._hours}
        else:
            self._hint_at_joining()
            named = self._named_apart()
        return [
            SiteHistory(name, [MeterHistory(_by_day(hours))])
            for name, hours in named.items()
            if hours
        ]

    def _read(self, file: InputFile) -> MeterExport:
        """A check pays nobody, so where `convert` would ask, it assumes and says so."""
        layout = self._selection.layout
        grid = read_grid(file.origin, file.content, layout.sheet, layout.month)
        headings = tuple(grid.headings)
        if not layout.columns:
            loads = [n for n, h in enumerate(headings, 1) if unit_named_by(h, active_only=True)]
            layout = replace(layout, columns=[str(number) for number in loads])
        if headings in self._unstamped and not grid.stamp:
            with suppress(InputError):
                return _with_assumed_stamp(grid, layout)
        try:
            return export_of(grid, layout)
        except InputError as refusal:
            if layout.stamp or grid.stamp:
                raise
            faults = refusal.faults
        try:
            export = _with_assumed_stamp(grid, layout)
        except InputError as error:
            # What fails either way is the real cause; the stamp is not.
            raise InputError([f for f in faults if f in error.faults] or faults) from None
        self._unstamped.add(headings)
        return export

    def _hourly(self, file: InputFile, series: MeterSeries) -> dict[datetime, Kwh | None]:
        days = series.days()
        if stray := [day for day in (days[0], days[-1]) if day.year not in YEARS]:
            cause = f"{stray[0]} is not in the years 2000 to 2099. Correct it."
            raise InputError([Fault(file.origin, None, cause, series.column)])
        if self._selection.zero_is_missing:
            series = replace(series, kwh={start: kwh for start, kwh in series.kwh.items() if kwh})
        hours: dict[datetime, Kwh | None] = {}
        for day in days:
            for hour, kwh in enumerate(series.day_kwh(day)):
                start = datetime.combine(day, time(hour))
                hours[start] = held = None if kwh is None else round_half_away(kwh, KWH_PLACES)
                if held and abs(held) >= KWH_LIMIT:
                    cause = f"{kwh:f} kWh in the hour from {start} is too much. Check --unit."
                    raise InputError([Fault(file.origin, None, cause, series.column)])
        return hours

    def _named_apart(self) -> dict[str, dict[datetime, Kwh | None]]:
        """A site is named after its file, with no more of the path and heading than it takes."""
        width = Counter(origin for files in self._hours.values() for origin in files)
        stems = Counter(PurePosixPath(origin).stem for origin in width)
        named = {}
        for column, files in self._hours.items():
            for origin, hours in files.items():
                stem = PurePosixPath(origin).stem
                name = stem if stems[stem] == 1 else origin
                if width[origin] > 1:
                    name = f"{name}: {column}" if len(width) > 1 else column
                named[name] = hours
        return named

    def _joined(self, column: str) -> dict[datetime, Kwh | None]:
        joined: dict[datetime, Kwh | None] = {}
        for origin, hours in self._hours[column].items():
            for start, kwh in hours.items():
                if (earlier := joined.get(start)) is None:
                    joined[start] = kwh
                elif kwh is not None and kwh != earlier:
                    cause = (
                        f"the hour from {start:%Y-%m-%d %H:%M} has another value in an earlier "
                        "file. Keep the right one; if these are two sites, leave out --join."
                    )
                    self._found.faults.append(Fault(origin, None, cause, column))
                    return {}
        return joined

    def _hint_at_joining(self) -> None:
        for column, files in self._hours.items():
            read = {o: [at for at in hours if hours[at] is not None] for o, hours in files.items()}
            spans = sorted((min(ats), max(ats), origin) for origin, ats in read.items() if ats)
            follow = [a[1] < b[1] and abs(b[0] - a[1]).days < 2 for a, b in pairwise(spans)]
            if follow and all(follow):
                cause = "other files continue this one. If they are one site's, give --join."
                self._found.warnings.append(Fault(spans[0][2], None, cause, column))


def _with_assumed_stamp(grid: Grid, layout: ExportLayout) -> MeterExport:
    """Times are starts, unless they begin after a midnight and stop at one."""
    export = export_of(grid, replace(layout, stamp=Stamp.START))
    starts = export.series[0].kwh
    if max(starts).time() == time() and min(starts).time() != time():
        export = export_of(grid, replace(layout, stamp=Stamp.END))
    cause = f"each time is taken for the {export.stamp} of its interval. If not, give --stamp."
    return replace(export, warnings=[*export.warnings, Fault(export.file, None, cause)])


def _by_day(hours: Mapping[datetime, Kwh | None]) -> Days:
    present: dict[date, list[Kwh]] = {}
    for start in sorted(hours):
        own = present.setdefault(start.date(), [])
        if (kwh := hours[start]) is not None:
            own.append(kwh)
    return {day: own if len(own) == 24 else None for day, own in present.items()}
