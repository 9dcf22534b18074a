"""Deals a day's readings, plans and commands out to their groups, and steers each group."""

from collections import defaultdict
from typing import NamedTuple

from gridsettle.models.load_control.controller import Controller
from gridsettle.models.load_control.delivery import deliveries
from gridsettle.models.load_control.placing import Intervals, misaligned
from gridsettle.models.load_control.terms import Schedule
from gridsettle.schemas.errors import Fault
from gridsettle.schemas.load_control import (
    CLOCK_DRIFT,
    WHOLE,
    ControlDay,
    Decision,
    Delivery,
    Plan,
    overlaps,
)
from gridsettle.schemas.settings import Settings


class SteeredDay(NamedTuple):
    """Each group's decisions and deliveries, and notes on the rows behind them."""

    decisions: dict[str, list[Decision]]
    deliveries: dict[str, list[Delivery]]
    notes: list[Fault]


def decide_day(
    day: ControlDay, settings: Settings
) -> tuple[dict[str, list[Decision]], list[Fault]]:
    """Return the decisions and the notes of `steer_day`."""
    steered = steer_day(day, settings)
    return steered.decisions, steered.notes


def steer_day(day: ControlDay, settings: Settings) -> SteeredDay:
    """Decide for each group. Rows that name no member, or one without a plan, go to the
    one group that can own them.
    """
    rules = settings.load_control.rules
    notes = misaligned(day.plans, rules, settings.market.zone) + overlaps(day.commands)
    # A later file may plan a group otherwise: as a whole, or member by member.
    is_whole = {plan.group_id: plan.member_id == WHOLE for plan in day.plans}
    plans: dict[str, list[Plan]] = defaultdict(list)
    owners = {plan.member_id: plan.group_id for plan in day.plans if plan.member_id != WHOLE}
    for plan in day.plans:
        has_moved = owners.get(plan.member_id, plan.group_id) != plan.group_id
        if (plan.member_id == WHOLE) == is_whole[plan.group_id] and not has_moved:
            plans[plan.group_id].append(plan)
    wholes = [group_id for group_id in plans if is_whole[group_id]]

    def owner(member_id: str) -> str | None:
        takers = list(plans) if member_id == WHOLE and not wholes else wholes
        return owners.get(member_id) or (takers[0] if len(takers) == 1 else None)

    opening = day.start + rules.stamp_delay - CLOCK_DRIFT
    todays = [each for each in day.readings if each.time and each.time >= opening]
    strays: dict[str, Fault] = {}
    for rows in (todays, day.commands):
        for row in rows:
            if owner(row.member_id) is None:
                cause = "no one group has a plan for this row's member and day, so it is not used."
                strays.setdefault(row.member_id, Fault(row.file, row.line, cause))
    notes += strays.values()

    groups, delivered = {}, {}
    for group_id, own in sorted(plans.items()):
        schedule = Schedule(own, [c for c in day.commands if owner(c.member_id) == group_id])
        seen = {each.member_id for each in todays if owner(each.member_id) == group_id}
        member_ids = seen if is_whole[group_id] or seen == {WHOLE} else set(schedule.member_ids)
        if WHOLE in member_ids and len(member_ids) > 1:
            # The group's own meter would be counted twice beside its members'.
            member_ids = member_ids - {WHOLE}
        readings = [
            *(
                each
                for each in day.readings
                if each.time and each.time < opening and each.member_id in member_ids
            ),
            *(each for each in todays if each.member_id in seen),
        ]
        loads = [load for load in day.loads if load.group_id == group_id]
        controller = Controller(schedule, Intervals(rules, day.start), loads, member_ids)
        groups[group_id] = controller.replay(readings)
        delivered[group_id] = deliveries(groups[group_id], schedule, rules)
        notes += [*controller.faults, *controller.gaps]
    return SteeredDay(groups, delivered, notes)
