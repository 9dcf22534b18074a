"""Turns readings into decisions as they come. The same readings always give the same decisions."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from gridsettle.models.load_control.placing import Intervals
from gridsettle.models.load_control.steering import decide
from gridsettle.models.load_control.switching import LoadSpans, Switchboard
from gridsettle.models.load_control.terms import Schedule
from gridsettle.schemas.errors import Fault, InputError
from gridsettle.schemas.load_control import WHOLE, Decision, Load, PowerReading


class Controller:
    """An interval is decided once every member has reported it, or a later one has begun.

    With no `member_ids`, the members are those seen so far.
    """

    def __init__(
        self,
        schedule: Schedule,
        intervals: Intervals,
        loads: Sequence[Load] = (),
        member_ids: Collection[str] = (),
        load_spans: LoadSpans | None = None,
    ) -> None:
        self.schedule = schedule
        self.faults: list[Fault] = []  # what could not be used
        self.gaps: list[Fault] = []
        self._intervals, self._rules = intervals, intervals.rules
        self._switchboard = Switchboard(
            loads, self._rules.period_minutes, load_spans, self._rules.interval_minutes
        )
        self._members, self._is_roll_fixed = set(member_ids), bool(member_ids)
        self._pending: dict[int, dict[str, PowerReading]] = {}
        self._taken: dict[tuple[int, str], PowerReading] = {}
        self._last_kw: dict[str, Fraction] = {}
        self._next: int | None = None  # the first interval that is not closed
        self._first_period: int | None = None
        self._energy_kwh = Fraction(0)
        self._unread: list[str] = []  # a member for each interval that nothing can stand in for yet
        self._absent: set[str] = set()  # those whose present gap has been reported
        self._is_estimated = self._is_unplanned = False

    def replay(self, readings: Iterable[PowerReading]) -> list[Decision]:
        """Of a whole table, in any order. Readings before the origin can only stand in."""
        placed = [(at, each) for each in readings if (at := self._place(each)) is not None]
        placed.sort(key=lambda pair: pair[0])
        decisions = []
        for at, reading in placed:
            if at >= 0:
                decisions += self._take(at, reading)
            elif reading.power_kw is not None:
                self._last_kw[reading.member_id] = Fraction(reading.power_kw)
        return [*decisions, *self.finish()]

    def take(self, reading: PowerReading) -> list[Decision]:
        at = self._place(reading)
        return [] if at is None else self._take(at, reading)

    def finish(self) -> list[Decision]:
        return [each for at in sorted(self._pending) for each in self._close_through(at)]

    def _place(self, reading: PowerReading) -> int | None:
        if self._is_roll_fixed and reading.member_id not in self._members:
            who = repr(reading.member_id) if reading.member_id else "a reading with no member"
            self._refuse(reading, f"{who} has no plan. Add one, or correct member_id.")
            return None
        try:
            return self._intervals.of(reading)
        except InputError as error:
            self.faults += error.faults
            return None

    def _take(self, at: int, reading: PowerReading) -> list[Decision]:
        if earlier := self._taken.get((at, reading.member_id)):
            if earlier.power_kw != reading.power_kw:
                cause = f"line {earlier.line} gives this interval another power. Keep one of them."
                self._refuse(reading, cause)
            return []
        if self._next is not None and at < self._next:
            self._refuse(reading, "its interval has been decided, so it comes too late to count.")
            return []
        self._members.add(reading.member_id)
        self._taken[at, reading.member_id] = reading
        self._pending.setdefault(at, {})[reading.member_id] = reading
        earlier_ones = sorted(each for each in self._pending if each < at)
        decisions = [each for one in earlier_ones for each in self._close_through(one)]
        knows_all = self._is_roll_fixed or self._next is not None or reading.member_id == WHOLE
        if knows_all and len(self._pending[at]) == len(self._members):
            decisions += self._close_through(at)
        return decisions

    def _close_through(self, last: int) -> Iterator[Decision]:
        """Fills a gap before it, except for periods that have no reading at all."""
        count, readings = self._rules.intervals, self._pending.pop(last)
        witness, opening = next(iter(readings.values())), last - last % count
        first = opening if self._next is None else self._next
        period_end = min(first + -first % count, opening)
        if (skipped := (opening - period_end) // count) > 0:
            cause = f"{skipped} whole period(s) before this row have no reading, and are left out."
            self.gaps.append(Fault(witness.file, witness.line, cause))
        for at in (*range(first, period_end), *range(max(first, opening), last + 1)):
            if decision := self._close(at, readings if at == last else {}, witness):
                yield decision
        self._next = last + 1
        if self._next % count == 0:
            # A stream has no end, so only the latest period is remembered.
            self._taken = {key: each for key, each in self._taken.items() if key[0] >= opening}

    def _close(
        self, at: int, readings: dict[str, PowerReading], witness: PowerReading
    ) -> Decision | None:
        rules = self._rules
        period, done = divmod(at, rules.intervals)
        if self._first_period is None:
            self._first_period = period
        if done == 0:
            self._energy_kwh, self._unread = Fraction(0), []
            self._is_estimated = self._is_unplanned = False
        minute, hours = (done + 1) * rules.interval_minutes, Fraction(rules.interval_minutes, 60)
        read = {m: Fraction(r.power_kw) for m, r in readings.items() if r.power_kw is not None}
        self._last_kw |= read
        self._note_gaps(self._members - read.keys(), minute, readings, witness)

        power_kw = sum(self._last_kw.values(), Fraction(0))
        made_up = sum((self._last_kw[m] for m in self._unread if m in self._last_kw), Fraction(0))
        self._energy_kwh += (power_kw + made_up) * hours
        self._unread = [m for m in (*self._unread, *self._members) if m not in self._last_kw]
        start = self._intervals.start_of(at - done)
        terms = self.schedule.terms(start, rules)
        if terms is None and not self._is_unplanned:
            self._is_unplanned = True
            names = ", ".join(repr(m) for m in self.schedule.unplanned(start) if m)
            whose = f" for {names}" if names else ""
            self._refuse(witness, f"this row's period has no plan{whose}. Add one.")
        if terms is None or self._unread:
            return None
        decision = decide(
            *(terms, minute, rules.period_minutes, self._energy_kwh, power_kw),
            period=period - self._first_period + 1,
            start=start,
            is_estimated=self._is_estimated,
        )
        if named := {p.command.member_id for p in terms.commands} & self._last_kw.keys() - {WHOLE}:
            decision = replace(decision, member_kw={m: self._last_kw[m] for m in named})
        # A power that only stands in does not show what was last switched.
        now_minute = (at + 1) * rules.interval_minutes
        return self._switchboard.switched(decision, now_minute) if read else decision

    def _note_gaps(
        self, absent: set[str], minute: int, rows: dict[str, PowerReading], witness: PowerReading
    ) -> None:
        for member in sorted(absent - self._absent):
            row, whose = rows.get(member, witness), f" of {member!r}" if member else ""
            mend = "The last power stands in"
            if member not in self._last_kw:
                mend = "Nothing is decided until its first reading, which then stands in"
            cause = (
                f"gap: the reading{whose} for minute {minute} is missing. "
                f"{mend}, and the rest of the period is estimated."
            )
            self.gaps.append(Fault(row.file, row.line, cause))
        self._absent = absent
        self._is_estimated |= bool(absent)

    def _refuse(self, reading: PowerReading, cause: str) -> None:
        self.faults.append(Fault(reading.file, reading.line, cause))
