"""A meter-reading act against the sums of the 80020 values."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from enum import StrEnum

from gridsettle.schemas.market_time import moscow_text
from gridsettle.schemas.reconciliation import (
    Channel,
    LateMessage,
    MeteredDay,
    MeteredMonth,
    Tolerance,
)

SHOWN_OF_A_HASH = 12


class Agreement(StrEnum):
    AGREES = "agrees"
    DIFFERS = "differs"
    INCOMPLETE = "incomplete"
    NOT_IN_ACT = "not_in_act"
    NOT_REGISTERED = "not_registered"


@dataclass(frozen=True, slots=True)
class Comparison:
    aggregator_id: str | None
    channel: Channel
    verdict: Agreement
    act_kwh: Decimal | None
    metered_kwh: Decimal | None = None  # the sum of the values at hand
    usable_days: int | None = None
    difference_kwh: Decimal | None = None  # the act's less the sum; none while a day is missing
    tolerance_kwh: Decimal | None = None
    causes: Sequence[str] = ()


def compare(
    act_kwh: Mapping[Channel, Decimal], metered: Sequence[MeteredMonth], tolerance: Tolerance
) -> list[Comparison]:
    """Every channel of the act, and every channel under contract."""
    comparisons = [
        _compared(act_kwh.get(month.channel), month, tolerance)
        for month in metered
        if month.is_contracted or month.channel in act_kwh
    ]
    registered = {month.channel for month in metered}
    unpadded = {(point.lstrip("0"), channel): point for point, channel in sorted(registered)}
    for channel in sorted(act_kwh.keys() - registered):
        causes = ["the registry gives this aggregator no such point and channel"]
        if padded := unpadded.get(channel):
            causes.append(f"it has {padded}, whose leading zeros Excel may have dropped")
        comparisons.append(
            Comparison(None, channel, Agreement.NOT_REGISTERED, act_kwh[channel], causes=causes)
        )
    return comparisons


def _compared(act_kwh: Decimal | None, month: MeteredMonth, tolerance: Tolerance) -> Comparison:
    totals = [day.total_kwh for day in month.days if day.total_kwh is not None]
    metered_kwh = sum(totals, Decimal(0)) if totals else None
    gaps = [day for day in month.days if day.total_kwh is None or day.unusable_code]
    causes = list(_gap_causes(gaps))
    difference = allowed = None
    if act_kwh is None:
        verdict = Agreement.NOT_IN_ACT
        causes.insert(0, "the act leaves out this channel, which is under contract")
    elif gaps or metered_kwh is None:
        verdict = Agreement.INCOMPLETE
        causes += _sum_with_late(gaps, metered_kwh or Decimal(0))
    else:
        difference, allowed = act_kwh - metered_kwh, tolerance.allowed_kwh(metered_kwh)
        verdict = Agreement.AGREES if abs(difference) <= allowed else Agreement.DIFFERS
    if verdict is not Agreement.AGREES:
        causes += _late_resends(month.days)
    return Comparison(
        aggregator_id=month.aggregator_id,
        channel=month.channel,
        verdict=verdict,
        act_kwh=act_kwh,
        metered_kwh=metered_kwh,
        usable_days=len(month.days) - len(gaps),
        difference_kwh=difference,
        tolerance_kwh=allowed,
        causes=causes,
    )


def _gap_causes(gaps: Sequence[MeteredDay]) -> Iterator[str]:
    days_by_cause: dict[str, list[date]] = {}
    for gap in gaps:
        if gap.has_message:
            cause = f"unusable values ({gap.unusable_code})"
        elif gap.late:
            cause = f"late message {_named(gap.late[0])}"
        elif gap.has_rejected:
            cause = "no message but a rejected one"
        else:
            cause = "no message"
        days_by_cause.setdefault(cause, []).append(gap.day)
    return (f"{_days_text(days)}: {cause}" for cause, days in days_by_cause.items())


def _sum_with_late(gaps: Sequence[MeteredDay], metered_kwh: Decimal) -> Iterator[str]:
    """Where lateness is all that is wrong, and each day has just one message to waive."""
    totals = [gap.late[0].total_kwh for gap in gaps if len(gap.late) == 1 and not gap.has_message]
    known = [total for total in totals if total is not None]
    if len(known) == len(gaps):
        yield f"with the late values the sum is {sum(known, metered_kwh).normalize():f} kWh"


def _late_resends(days: Sequence[MeteredDay]) -> Iterator[str]:
    """The act may well have been drawn up from a correction that came too late to count."""
    for day in days:
        for late in day.late if day.has_message else ():
            if late.total_kwh is not None and late.total_kwh != day.total_kwh:
                yield (
                    f"{_days_text([day.day])}: late message {_named(late)} has "
                    f"{late.total_kwh.normalize():f} kWh, and does not count"
                )


def _named(late: LateMessage) -> str:
    return f"{late.sha256[:SHOWN_OF_A_HASH]} (arrived {moscow_text(late.received_at)})"


def _days_text(days: Sequence[date]) -> str:
    """Such as "6-7, 13 July"."""
    runs: list[list[date]] = []
    for day in days:
        if runs and runs[-1][-1] + timedelta(1) == day:
            runs[-1].append(day)
        else:
            runs.append([day])
    spans = (f"{run[0].day}-{run[-1].day}" if run[1:] else str(run[0].day) for run in runs)
    return f"{', '.join(spans)} {days[0]:%B}"
