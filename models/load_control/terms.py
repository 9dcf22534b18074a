"""From plans, limits and dispatch commands to a period's target."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction
from math import isqrt

from gridsettle.schemas.load_control import Command, CommandPart, ControlRules, Plan, Terms

ROOT_SCALE = 10**9
SECOND = timedelta(seconds=1)


def group_tolerance_kwh(tolerances: Sequence[Fraction]) -> Fraction:
    """The root of the sum of squares: exact if it is rational, else cut at nine places or more."""
    top, bottom = sum((each**2 for each in tolerances), Fraction(0)).as_integer_ratio()
    return Fraction(isqrt(top * bottom * ROOT_SCALE**2), bottom * ROOT_SCALE)


def parts_in(commands: Iterable[Command], start: datetime, minutes: int) -> tuple[CommandPart, ...]:
    """Return the parts of these commands that lie within a period."""

    def minute(moment: datetime) -> Fraction:
        return Fraction(min(max((moment - start) // SECOND, 0), 60 * minutes), 60)

    parts = (CommandPart(each, minute(each.time), minute(each.end)) for each in commands)
    return tuple(part for part in parts if part.first_minute < part.last_minute)


def correction_kwh(commands: Iterable[Command], start: datetime, minutes: int) -> Fraction:
    """Power times the time for which each command is active within the period."""
    parts = parts_in(commands, start, minutes)
    return sum((part.ordered_kwh(0, minutes) for part in parts), Fraction(0))


def terms_of(plans: Sequence[Plan], commanded_kwh: Fraction, shift_aim: bool = True) -> Terms:
    """Of one consumer or a group. A member without a limit leaves the group without one."""
    plan = sum((Fraction(each.plan_kwh) for each in plans), Fraction(0))
    correction = sum((Fraction(each.correction_kwh) for each in plans), commanded_kwh)
    tolerance = group_tolerance_kwh([Fraction(each.tolerance_kwh) for each in plans])
    limits = [Fraction(each.limit_kwh) for each in plans if each.limit_kwh is not None]
    limit = sum(limits, Fraction(0)) if len(limits) == len(plans) else None
    aim = plan + correction
    if shift_aim and correction:
        aim += tolerance if correction > 0 else -tolerance
    target = aim if limit is None else min(aim, limit - tolerance)
    return Terms(plan, correction, tolerance, limit, aim, target)


class Schedule:
    """A group's plans and commands, by period."""

    def __init__(self, plans: Sequence[Plan], commands: Sequence[Command] = ()) -> None:
        self.plans, self.commands = plans, commands
        self.member_ids = sorted({plan.member_id for plan in plans})
        self._plans = {(plan.member_id, plan.time): plan for plan in plans}
        self._in_time_order = sorted(commands, key=lambda command: command.time)
        self._starts = [command.time for command in self._in_time_order]
        self._longest = timedelta(minutes=max((each.minutes for each in commands), default=0))
        self._latest: dict[tuple[datetime | None, ControlRules], Terms | None] = {}

    def unplanned(self, start: datetime | None) -> list[str]:
        return [member for member in self.member_ids if self._plan(member, start) is None]

    def terms(self, start: datetime | None, rules: ControlRules) -> Terms | None:
        """None while any member's plan is missing."""
        # Every interval of a period asks for the same.
        if (start, rules) not in self._latest:
            self._latest = {(start, rules): self._terms(start, rules)}
        return self._latest[start, rules]

    def planned_kwh(self, member_id: str, start: datetime | None) -> Fraction | None:
        """Return what a member would use in a period without commands, if it has its own plan."""
        plan = self._plan(member_id, start)
        return None if plan is None else Fraction(plan.plan_kwh + plan.correction_kwh)

    def _terms(self, start: datetime | None, rules: ControlRules) -> Terms | None:
        plans = [plan for member in self.member_ids if (plan := self._plan(member, start))]
        if not plans or len(plans) < len(self.member_ids):
            return None
        minutes = rules.period_minutes
        parts = parts_in(self._commands_near(start, minutes), start, minutes) if start else ()
        commanded = sum((part.ordered_kwh(0, minutes) for part in parts), Fraction(0))
        return replace(terms_of(plans, commanded, rules.shift_aim), commands=parts)

    def _commands_near(self, start: datetime, minutes: int) -> Sequence[Command]:
        """Return the commands that start early enough, and late enough, to touch a period."""
        edges = (start - self._longest, start + timedelta(minutes=minutes))
        first, last = (bisect_left(self._starts, edge) for edge in edges)
        return self._in_time_order[first:last]

    def _plan(self, member_id: str, start: datetime | None) -> Plan | None:
        return self._plans.get((member_id, start)) or self._plans.get((member_id, None))
