"""A file's rows to periods: each with one start and one length, and none of them twice."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from decimal import ROUND_HALF_UP, Decimal
from itertools import islice, pairwise
from typing import NamedTuple

from gridsettle.parsers.feeds import lengths
from gridsettle.parsers.feeds.sheets import Reading, Refusal
from gridsettle.parsers.series import zones
from gridsettle.parsers.tables.limits import YEARS
from gridsettle.parsers.tables.spool import BATCH_ROWS, MOST_LOOSE_ROWS, Spool
from gridsettle.schemas.feeds import PERIOD_MINUTES, Feed, FeedKind, Period
from gridsettle.schemas.findings import has_errors

LEAST_UNIT = Decimal("0.000001")
_LENGTHS = {minutes: timedelta(minutes=minutes) for minutes in PERIOD_MINUTES}

Values = tuple[Decimal | None, ...]


class Shape(NamedTuple):
    """A table of periods in the ledger."""

    table: str
    series_column: str
    value_columns: tuple[str, ...]


SHAPES = {
    FeedKind.PRICES: Shape("prices", "market", ("day_ahead", "imbalance", "surplus", "shortfall")),
    FeedKind.OUTPUT: Shape(
        "member_output",
        "member_id",
        ("forecast_mwh", "actual_mwh", "contracted_mwh", "sold_mwh", "curtailed_mwh", "bid_mwh"),
    ),
}


class Entry(NamedTuple):
    """A row as the file has it."""

    line: int
    series: str
    stamp: datetime  # with no offset, a reading of the local clock
    minutes: int | None
    values: Values


def day_ahead_entry(
    reading: Reading, line: int, stamp: datetime, minutes: int | None, price: Decimal | None
) -> Entry:
    return Entry(line, reading.market, stamp, minutes, (price, None, None, None))


def price_feed(
    reading: Reading,
    entries: Iterable[Entry],
    clock: tzinfo | None = None,
    currency: str | None = None,
    bidding_zone: str | None = None,
) -> Feed:
    """`clock` is the zone of the file's local times, if the file has one of its own."""
    reading.placement = reading.placement._replace(currency=currency, bidding_zone=bidding_zone)
    return _Builder(FeedKind.PRICES, reading, clock or reading.zone).feed(entries)


def output_feed(reading: Reading, entries: Iterable[Entry]) -> Feed:
    reading.leave_market()
    return _Builder(FeedKind.OUTPUT, reading, reading.zone).feed(entries)


def _has_value(values: Values) -> bool:
    return any(value is not None for value in values)


def _end(period: Period) -> datetime:
    return period.time + _LENGTHS[period.minutes]


class _Builder:
    def __init__(self, kind: FeedKind, reading: Reading, clock: tzinfo) -> None:
        self._kind, self._shape = kind, SHAPES[kind]
        self._reading, self._report = reading, reading.report
        self._clock, self._zone = clock, reading.zone
        self._is_length_inferred = False
        self._unproven: set[str] = set()
        self._starts: dict[datetime, datetime] = {}  # one copy serves every series
        self._rounded_lines: list[int] = []  # the first of each series

    def feed(self, entries: Iterable[Entry]) -> Feed:
        by_series, periods = self._by_series(entries), Spool[Period](make=Period._make)
        gaps = Spool[tuple[Period, Period]]()
        for name in list(by_series):
            own = self._periods(self._once_each(self._in_utc(list(by_series.pop(name)))))
            gaps.extend(pair for pair in pairwise(own) if _end(pair[0]) < pair[1].time)
            periods.extend(self._rounded(own))
        # A row that was refused would show as a gap too.
        if not has_errors(self._report.findings()):
            for earlier, later in gaps:
                span = {"since": self._text(_end(earlier)), "until": self._text(later.time)}
                self._report.add("periods-missing", later.line, series=later.series, **span)
            if not periods:
                self._report.add("table-empty", None, columns=", ".join(self._shape.value_columns))
        if self._rounded_lines:
            self._report.add("figures-rounded", min(self._rounded_lines))
        return Feed(
            self._kind,
            self._reading.placement,
            tables={self._shape.table: periods.or_list()},
            is_length_inferred=self._is_length_inferred,
            unproven_series=self._unproven,
        )

    def _by_series(self, entries: Iterable[Entry]) -> dict[str, Spool[Entry]]:
        spools: defaultdict[str, Spool[Entry]] = defaultdict(lambda: Spool(make=Entry._make))
        remaining, count = iter(entries), 0
        while batch := list(islice(remaining, BATCH_ROWS)):
            by_series = defaultdict(list)
            for entry in batch:
                if entry.stamp.year in YEARS:
                    by_series[entry.series].append(entry)
                else:
                    self._report.add("time-out-of-range", entry.line, year=entry.stamp.year)
            for name, own in by_series.items():
                spools[name].extend(own)
            count += len(batch)
            for spool in spools.values() if count > MOST_LOOSE_ROWS else ():
                spool.pack()
        return spools

    def _in_utc(self, entries: Sequence[Entry]) -> Iterator[tuple[datetime, Entry]]:
        moments, unsettled = zones.in_utc([entry.stamp for entry in entries], self._clock)
        for at, (entry, start) in enumerate(zip(entries, moments, strict=True)):
            if (meant := unsettled.get(at)) is None:
                yield start, entry
            elif _has_value(entry.values):
                facts = {"time": f"{entry.stamp:%Y-%m-%d %H:%M}", "zone": str(self._clock)}
                if meant:
                    first, second = (zones.local_text(moment, self._clock) for moment in meant)
                    self._report.add(
                        "time-ambiguous", entry.line, **facts, first=first, second=second
                    )
                else:
                    self._report.add("time-skipped", entry.line, **facts)

    def _once_each(self, timed: Iterable[tuple[datetime, Entry]]) -> dict[datetime, Entry]:
        entries: dict[datetime, Entry] = {}
        for start, entry in timed:
            first = entries.setdefault(start, entry)
            if first is not entry:
                entries[start] = self._merged(start, first, entry)
        return entries

    def _merged(self, start: datetime, first: Entry, again: Entry) -> Entry:
        names = ("minutes", *self._shape.value_columns[: len(first.values)])
        cells = zip(
            names, (first.minutes, *first.values), (again.minutes, *again.values), strict=True
        )
        clashes = [(name, a, b) for name, a, b in cells if None not in (a, b) and a != b]
        place = {"series": first.series, "time": self._text(start), "other_line": str(first.line)}
        if clashes:
            name, other, value = clashes[0]
            facts = {"column": name, "value": str(value), "other": str(other)}
            self._report.add("duplicate-differs", again.line, **place, **facts)
        else:
            self._report.add("duplicate-row", again.line, **place)
        values = tuple(
            b if a is None else a for a, b in zip(first.values, again.values, strict=True)
        )
        return first._replace(minutes=first.minutes or again.minutes, values=values)

    def _periods(self, entries: dict[datetime, Entry]) -> list[Period]:
        starts = sorted(entries)
        if not starts:
            return []
        offset = starts[0].replace(tzinfo=UTC).astimezone(self._zone).utcoffset() or timedelta()
        zone_minutes = offset // timedelta(minutes=1)
        inferred = self._inferred(entries, starts, zone_minutes)
        periods = []
        refused: list[Refusal] = []
        for start in starts:
            line, series, _, stated, values = entries[start]
            minutes = inferred[start] if stated is None else stated
            if not _has_value(values):
                continue
            if minutes not in PERIOD_MINUTES:
                refused.append(("period-length", line, {"minutes": minutes}))
            elif not lengths.is_aligned(start, minutes, zone_minutes):
                exact = start.replace(tzinfo=UTC).astimezone(self._zone).isoformat()
                refused.append(("period-misaligned", line, {"time": exact, "minutes": minutes}))
            else:
                start = self._starts.setdefault(start, start)
                periods.append(Period(series, start, minutes, line, values))
        self._reading.refuse_rows(refused, is_every_row=not periods)
        for earlier, later in pairwise(periods):
            if later.time < _end(earlier):
                facts = {"time": self._text(later.time), "other_line": str(earlier.line)}
                self._report.add("periods-overlap", later.line, **facts, minutes=earlier.minutes)
        return periods

    def _inferred(
        self, entries: dict[datetime, Entry], starts: Sequence[datetime], zone_minutes: int
    ) -> dict[datetime, int]:
        if all(entry.minutes is not None for entry in entries.values()):
            return {}
        self._is_length_inferred = True
        if proven := lengths.proven_lengths(starts):
            return dict(zip(starts, proven, strict=True))
        self._unproven.add(entries[starts[0]].series)
        return dict.fromkeys(starts, lengths.longest_fitting(starts, zone_minutes))

    def _rounded(self, periods: Sequence[Period]) -> list[Period]:
        """The ledger keeps six places. More are the noise of a float, as a rule."""
        distinct = {value for period in periods for value in period.values if value is not None}
        rounded: dict[Decimal | None, Decimal | None] = {
            value: value.quantize(LEAST_UNIT, ROUND_HALF_UP) for value in distinct
        }
        if changed := {value for value in distinct if value != rounded[value]}:
            touched = (period for period in periods if not changed.isdisjoint(period.values))
            self._rounded_lines.append(min(period.line for period in touched))
        return [Period(*period[:-1], tuple(map(rounded.get, period.values))) for period in periods]

    def _text(self, moment: datetime) -> str:
        return zones.local_text(moment, self._zone)
