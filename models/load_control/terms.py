"""From plans, limits and dispatch commands to a period's target."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from fractions import Fraction
from math import isqrt

from gridsettle.schemas.load_control import Command, ControlRules, Plan, Terms

ROOT_SCALE = 10**9
SECOND = timedelta(seconds=1)


def group_tolerance_kwh(tolerances: Sequence[Fraction]) -> Fraction:
    """The root of the sum of squares: exact if it is rational, else cut at nine places or more."""
    top, bottom = sum((each**2 for each in tolerances), Fraction(0)).as_integer_ratio()
    return Fraction(isqrt(top * bottom * ROOT_SCALE**2), bottom * ROOT_SCALE)


def correction_kwh(commands: Iterable[Command], start: datetime, minutes: int) -> Fraction:
    """Power times the time for which each command is active within the period."""
    end, total = start + timedelta(minutes=minutes), Fraction(0)
    for command in commands:
        active = min(end, command.time + timedelta(minutes=command.minutes))
        seconds = (active - max(start, command.time)) // SECOND
        if seconds > 0:
            total += Fraction(command.power_mw * 1000 * seconds, 3600)
    return total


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

    def unplanned(self, start: datetime | None) -> list[str]:
        return [member for member in self.member_ids if self._plan(member, start) is None]

    def terms(self, start: datetime | None, rules: ControlRules) -> Terms | None:
        """None while any member's plan is missing."""
        plans = [plan for member in self.member_ids if (plan := self._plan(member, start))]
        if not plans or len(plans) < len(self.member_ids):
            return None
        commanded = correction_kwh(self.commands, start, rules.period_minutes) if start else 0
        return terms_of(plans, Fraction(commanded), rules.shift_aim)

    def _plan(self, member_id: str, start: datetime | None) -> Plan | None:
        return self._plans.get((member_id, start)) or self._plans.get((member_id, None))
