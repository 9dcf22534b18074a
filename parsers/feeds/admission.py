"""Judges a feed against the registry and earlier feeds. Intake and `validate` share it."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import cast
from zoneinfo import ZoneInfo

from gridsettle.parsers.feeds.bounds import refuse_excesses
from gridsettle.parsers.feeds.reading import parse_feed
from gridsettle.parsers.feeds.series import SHAPES, Shape
from gridsettle.parsers.messages.report import Report, UnreadableError
from gridsettle.parsers.series.zones import local_text
from gridsettle.parsers.tables.spool import Spool
from gridsettle.schemas.feeds import PERIOD_MINUTES, Feed, FeedKind, Period, Placement
from gridsettle.schemas.findings import has_errors
from gridsettle.schemas.rules import Rules
from gridsettle.schemas.settings import MarketSettings

# How far a correction may lie from the periods whose length it takes.
REACH = timedelta(hours=1)

# The ledger's periods of under an hour in a span of time: SHA-256, series, start and minutes.
ShortPeriods = Callable[[Shape, datetime, datetime], Iterable[tuple[str, str, datetime, int]]]


class FeedAdmission:
    """Knows the feeds that count so far. With no rules, it checks the format alone."""

    def __init__(
        self,
        rules: Rules | None,
        placements: Mapping[str, Placement] | None = None,
        stored: ShortPeriods = lambda *_: (),
    ) -> None:
        self._rules = rules
        self._settings = rules.settings.market if rules else MarketSettings()
        self._placements = dict(placements or {})  # by SHA-256
        self._stored = stored
        self._accepted: dict[str, dict[Shape, Sequence[Period]]] = {}

    def moves(self, sha256: str, market: str | None) -> bool:
        """Whether a feed that counts would now be read into another market or time zone."""
        old, new = self._placements.get(sha256), self._placement(sha256, market)
        if old is None:
            return False
        return old.timezone != new.timezone or old.market not in (None, new.market)

    def judged(
        self, sha256: str, content: bytes, market: str | None, is_bounded: bool = True
    ) -> Feed | None:
        """None for what is no table at all. What arrived in format 1 was held to no bounds."""
        feed = parse_feed(content, self._placement(sha256, market))
        if feed is None or has_errors(feed.findings):
            return feed
        report = Report()
        try:
            if is_bounded:
                refuse_excesses(feed, report)
            if self._rules:
                _against_registry(feed, self._rules, report)
            if self._rules and (sha256 not in self._placements or self.moves(sha256, market)):
                self._against_market(sha256, feed.placement, report)
                feed = self._with_known_lengths(sha256, feed, report)
        except UnreadableError as stop:
            return replace(feed, findings=(*feed.findings, *report.findings(stop.finding)))
        return replace(feed, findings=(*feed.findings, *report.findings()))

    def accept(self, sha256: str, feed: Feed) -> None:
        self._placements[sha256] = feed.placement
        self._accepted[sha256] = {shape: _periods(feed, shape) for shape in SHAPES.values()}

    def _placement(self, sha256: str, market: str | None) -> Placement:
        """A file stays in the market that was named for it, until another is."""
        old = self._placements.get(sha256)
        named = market or (old.market if old and old.is_market_named else None)
        return Placement(named or self._settings.name, named is not None, self._settings.timezone)

    def _against_market(self, sha256: str, new: Placement, report: Report) -> None:
        earlier = [
            old
            for key, old in self._placements.items()
            if key != sha256 and old.market == new.market
        ]
        for code, stated, known in (
            ("other-currency", new.currency, {old.currency for old in earlier}),
            ("other-bidding-zone", new.bidding_zone, {old.bidding_zone for old in earlier}),
        ):
            if stated and (others := sorted(filter(None, known - {stated}))):
                report.add(code, None, market=new.market or "", stated=stated, other=others[0])
                return

    def _with_known_lengths(self, sha256: str, feed: Feed, report: Report) -> Feed:
        """A row at 10:00 among quarter-hours may correct the first of them, or state the hour."""
        if feed.kind not in SHAPES or not feed.is_length_inferred:
            return feed
        shape = SHAPES[feed.kind]
        periods = _periods(feed, shape)
        times = {each.time for each in periods if each.minutes > min(PERIOD_MINUTES)}
        if not times:
            return feed
        known = self._short_periods(sha256, shape, min(times) - REACH, max(times) + 2 * REACH)
        if not known:
            return feed
        starts = {each[:2] for each in periods if each.series in feed.unproven_series}
        zone, shortened = ZoneInfo(feed.placement.timezone), {}
        for period in periods:
            is_proven = period.series not in feed.unproven_series
            shorter = _shorter(period, known.get(period.series, ()), is_proven)
            step = timedelta(minutes=period.minutes)
            if shorter is None:
                continue
            facts = {"time": local_text(period.time, zone), "minutes": str(period.minutes)}
            if is_proven:
                code = "period-longer"
            elif any((period.series, period.time + way) in starts for way in (step, -step)):
                code = "period-unclear"
            else:
                code = "period-as-before"
            report.add(code, period.line, **facts, shorter=shorter)
            if not is_proven:
                shortened[period] = period._replace(minutes=shorter)
        settled = Spool((shortened.get(each, each) for each in periods), Period._make)
        return replace(feed, tables={shape.table: settled.or_list()})

    def _short_periods(
        self, sha256: str, shape: Shape, first: datetime, last: datetime
    ) -> dict[str, list[tuple[datetime, int]]]:
        """Of other files, by series and in order of time."""
        found = [row for row in self._stored(shape, first, last) if row[0] not in self._accepted]
        found += [
            (key, *each[:3])
            for key, own in self._accepted.items()
            for each in own[shape]
            if each.minutes < max(PERIOD_MINUTES) and first <= each.time <= last
        ]
        known: dict[str, list[tuple[datetime, int]]] = {}
        for key, series, time, minutes in found:
            if key != sha256 and first <= time <= last:
                known.setdefault(series, []).append((time, minutes))
        return {series: sorted(own) for series, own in known.items()}


def _periods(feed: Feed, shape: Shape) -> Sequence[Period]:
    return cast("Sequence[Period]", feed.tables.get(shape.table, ()))


def _shorter(period: Period, known: Sequence[tuple[datetime, int]], is_proven: bool) -> int | None:
    """The least length among the known periods within it, if that is under its own."""
    end = period.time + timedelta(minutes=period.minutes)
    within = known[bisect_left(known, (period.time, 0)) : bisect_left(known, (end, 0))]
    if not within and not is_proven:
        # It may fill a gap between them.
        before = known[bisect_left(known, (period.time - REACH, 0)) : bisect_left(known, (end, 0))]
        after = known[bisect_left(known, (end, 0)) : bisect_left(known, (end + REACH, 0))]
        within = [*before, *after] if before and after else []
    return min((minutes for _, minutes in within if minutes < period.minutes), default=None)


def _against_registry(feed: Feed, rules: Rules, report: Report) -> None:
    members = rules.registry.members
    if feed.kind is FeedKind.OUTPUT:
        seen = {member.member_id for member in members}
        for period in _periods(feed, SHAPES[FeedKind.OUTPUT]):
            if period.series not in seen:
                seen.add(period.series)
                report.add("unknown-member", period.line, member_id=period.series)
    market, used = feed.placement.market, sorted({member.market for member in members})
    if feed.kind is FeedKind.PRICES and market and used and market not in used:
        report.add("market-unused", None, market=market, markets=", ".join(used))
