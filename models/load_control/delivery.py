"""What each command delivered: the energy used while it was in force, less the plan's share."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction

from gridsettle.models.load_control.terms import Schedule
from gridsettle.schemas.load_control import (
    WHOLE,
    Command,
    CommandPart,
    ControlRules,
    Decision,
    Delivery,
)


def deliveries(
    decisions: Iterable[Decision], schedule: Schedule, rules: ControlRules
) -> list[Delivery]:
    """Return the delivery of each command that is in force in any decided interval."""
    by_command: defaultdict[Command, list[Delivery]] = defaultdict(list)
    for decision in decisions:
        for each in _in_interval(decision, schedule, rules):
            by_command[each.command].append(each)
    return [
        Delivery(
            command,
            sum((each.minutes for each in own), Fraction(0)),
            sum((each.ordered_kwh for each in own), Fraction(0)),
            sum((each.delivered_kwh for each in own), Fraction(0)),
            any(each.is_estimated for each in own),
        )
        for command, own in by_command.items()
    ]


def _in_interval(decision: Decision, schedule: Schedule, rules: ControlRules) -> Iterator[Delivery]:
    """Measure a member that has its own meter and plan by those, and any other on the group.

    Commands that are measured together share what is off in proportion to what each ordered.
    """
    terms, span = decision.terms, (decision.minute - rules.interval_minutes, decision.minute)
    if not (active := [part for part in terms.commands if part.minutes_within(*span)]):
        return
    even_kwh = terms.plan_kwh + terms.correction_kwh - terms.ordered_kwh(0, rules.period_minutes)

    def beyond_plan_kwh(power_kw: Fraction, planned_kwh: Fraction) -> Fraction:
        return (power_kw / 60 - planned_kwh / rules.period_minutes) * rules.interval_minutes

    measured = {WHOLE: beyond_plan_kwh(decision.power_kw, even_kwh)}
    parts_of: defaultdict[str, list[CommandPart]] = defaultdict(list)
    for part in active:
        member_id = part.command.member_id
        planned = schedule.planned_kwh(member_id, decision.start)
        if member_id not in measured and member_id in decision.member_kw and planned is not None:
            measured[member_id] = beyond_plan_kwh(decision.member_kw[member_id], planned)
            measured[WHOLE] -= measured[member_id]
        parts_of[member_id if member_id in measured else WHOLE].append(part)
    for member_id, parts in parts_of.items():
        ordered = [part.ordered_kwh(*span) for part in parts]
        off_per_kwh = (measured[member_id] - sum(ordered)) / sum(map(abs, ordered))
        for part, kwh in zip(parts, ordered, strict=True):
            delivered, minutes = kwh + off_per_kwh * abs(kwh), part.minutes_within(*span)
            yield Delivery(part.command, minutes, kwh, delivered, decision.is_estimated)
