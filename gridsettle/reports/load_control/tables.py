"""Decisions by interval and by period. Figures are rounded here, and nowhere before."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from decimal import Decimal
from fractions import Fraction

from gridsettle.reports.translation import say
from gridsettle.schemas.load_control import Decision, Delivery
from gridsettle.schemas.rounding import percent, round_half_away, trimmed
from gridsettle.schemas.table import Cell, Table

DECISION_COLUMNS = (
    *("minute", "energy_kwh", "norm_kwh", "target_kwh", "forecast_kwh", "required_kw", "action"),
    *("over_limit", "estimated", "unused_kwh", "shed", "restore", "period", "time"),
)
PERIOD_COLUMNS = (
    *("period", "time", "minute", "plan_kwh", "correction_kwh", "limit_kwh", "tolerance_kwh"),
    *("target_kwh", "energy_kwh", "unused_kwh", "over_limit", "estimated"),
)
DELIVERY_COLUMNS = (
    *("member_id", "time", "minutes", "power_mw", "minutes_read", "ordered_kwh", "delivered_kwh"),
    *("estimated", "source"),
)


def rounded(value: Fraction | None) -> Decimal | None:
    return None if value is None else round_half_away(value, 2)


def local(moment: datetime | None, zone: tzinfo) -> datetime | None:
    if moment is None:
        return None
    there = moment.replace(tzinfo=UTC).astimezone(zone)
    return there.astimezone(timezone(there.utcoffset() or timedelta(), "market"))


def decision_row(each: Decision, zone: tzinfo) -> tuple[Cell, ...]:
    figures = (each.energy_kwh, each.norm_kwh, each.terms.target_kwh, each.forecast_kwh)
    return (
        *(each.minute, *map(rounded, figures), rounded(each.required_kw), each.action.value),
        *(each.is_over_limit, each.is_estimated, rounded(each.unused_kwh)),
        *("+".join(each.shed) or None, "+".join(each.restore) or None),
        *(each.period, local(each.start, zone)),
    )


def decision_table(decisions: Iterable[Decision], zone: tzinfo) -> Table:
    return Table(DECISION_COLUMNS, [decision_row(each, zone) for each in decisions])


def latest_by_period(decisions: Iterable[Decision]) -> list[Decision]:
    return list({each.period: each for each in decisions}.values())


def period_table(decisions: Iterable[Decision], zone: tzinfo) -> Table:
    rows = []
    for last in latest_by_period(decisions):
        terms = last.terms
        figures = (
            *(terms.plan_kwh, terms.correction_kwh, terms.limit_kwh, terms.tolerance_kwh),
            *(terms.target_kwh, last.energy_kwh, last.unused_kwh),
        )
        when = (last.period, local(last.start, zone), last.minute)
        rows.append((*when, *map(rounded, figures), last.is_over_limit, last.is_estimated))
    return Table(PERIOD_COLUMNS, rows)


def delivery_row(each: Delivery, zone: tzinfo) -> tuple[Cell, ...]:
    """Return a command's cells under `DELIVERY_COLUMNS`."""
    command = each.command
    return (
        *(command.member_id or None, local(command.time, zone), command.minutes, command.power_mw),
        trimmed(round_half_away(each.minutes, 2)),
        *(rounded(each.ordered_kwh), rounded(each.delivered_kwh), each.is_estimated),
        f"{command.file}:{command.line}",
    )


def delivery_table(deliveries: Iterable[Delivery], zone: tzinfo) -> Table:
    """Return a row for each command."""
    return Table(DELIVERY_COLUMNS, [delivery_row(each, zone) for each in deliveries])


def delivery_note(each: Delivery) -> str:
    """Return a sentence on what a command ordered and delivered."""
    command = each.command
    ordered, delivered = (round_half_away(kwh, 2) for kwh in (each.ordered_kwh, each.delivered_kwh))
    share = percent(delivered if ordered > 0 else -delivered, abs(ordered), 1)
    part = "" if each.minutes == command.minutes else " in the minutes that were read"
    return (
        f"{command.file}, line {command.line}: the command ordered {ordered} kWh{part}, and "
        f"{delivered} kWh ({share}%) were delivered{', by estimate' * each.is_estimated}."
    )


def limit_notes(decisions: Iterable[Decision]) -> list[str]:
    notes = []
    for last in latest_by_period(decisions):
        has_ended = last.required_kw is None
        if last.is_over_limit:
            text = (
                "Period {n}: the energy, {kwh} kWh, is over the limit."
                if has_ended
                else "Period {n}: the forecast, {kwh} kWh, is over the limit."
            )
            notes.append(say(text, n=last.period, kwh=rounded(last.forecast_kwh)))
        unused = last.unused_kwh if has_ended else last.terms.unused_kwh(last.terms.target_kwh)
        if unused:
            how = "went" if has_ended else "will, on target, go"
            text = (
                f"Period {{n}}: {{kwh}} kWh were bought and {how} unused because of the limit. "
                "They are not charged."
            )
            notes.append(say(text, n=last.period, kwh=rounded(unused)))
    return notes


def unpriced_notes(periods: Table) -> list[str]:
    """Return a sentence on the ended periods of a table that have no cost, if there are any."""
    ended = (row for row in periods.records() if row["deviation_kwh"] is not None)
    starts = [row["time"] for row in ended if row["deviation_cost"] is None]
    if not starts:
        return []
    first = starts[0].isoformat(" ", "minutes")
    return [
        f"Periods with no cost, as a price is missing: {len(starts)}, the first at {first}. "
        "Each needs day_ahead, and either imbalance or surplus and shortfall."
    ]
