"""Whether to call demand response: what consumers would pay with the declared objects reduced."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from gridsettle.models.clearing.redispatch import redispatch
from gridsettle.models.clearing.settlement import settle
from gridsettle.schemas.clearing.case import Case, midnight
from gridsettle.schemas.clearing.outcome import Settlement, published_price
from gridsettle.schemas.clearing.results import Dispatch, SolverError


class Offer(NamedTuple):
    """A declared object. Hour 1 begins at Moscow's midnight."""

    object_id: str
    bus_id: str | None
    capacity_mw: float
    duration_hours: int
    peak_hours: Collection[int]


class PriceFall(NamedTuple):
    """Of a province's price."""

    share: float  # of the price before
    province_id: str
    period: int
    before: Decimal
    after: Decimal


@dataclass(frozen=True, slots=True)
class Decision:
    """A figure is None where the decision was made without it."""

    is_called: bool
    reason: str
    start_hours: Mapping[str, int] = field(default_factory=dict)  # by object; empty unless called
    payment_before: Decimal | None = None
    payment_after: Decimal | None = None
    relative_saving: float | None = None
    largest_price_fall: PriceFall | None = None  # also none if no price falls
    left_out: Mapping[str, str] = field(default_factory=dict)  # why, by object


def decide(
    case: Case,
    dispatch: Dispatch,
    offers: Sequence[Offer],
    *,
    least_saving: float,
    has_events_left: bool,
    time_limit_s: float | None = None,
) -> Decision:
    """`least_saving` is a share of the payment. A solver failure is a decision not to call."""
    left_out = {o.object_id: why for o in offers if (why := _why_left_out(case, o))}
    usable = [offer for offer in offers if offer.object_id not in left_out]
    before = settle(case, dispatch)
    no_event = Decision(False, "", payment_before=before.load_value, left_out=left_out)
    if dispatch.schedule.shortages:
        return replace(no_event, reason=f"The clearing is short: {_first_shortage(dispatch)}.")
    if not usable:
        reason = "No declared object fits the case." if offers else "No object is declared."
        return replace(no_event, reason=reason)

    start_hours = {offer.object_id: _dearest_start(case, dispatch, offer) for offer in usable}
    reduced = _reduced(case, usable, start_hours)
    try:
        trial = redispatch(
            reduced, dispatch.schedule.on, 0, time_limit_s, True, is_pumping=dispatch.is_pumping
        )
    except SolverError as error:
        return replace(no_event, reason=f"The run with reduced load failed. {error}")
    if trial.schedule.shortages:
        reason = f"The run with reduced load is short: {_first_shortage(trial)}."
        return replace(no_event, reason=reason)

    after = settle(reduced, trial)
    paid = before.load_value
    saving = Fraction(paid - after.load_value) / Fraction(paid) if paid > 0 else None
    is_called, reason = _verdict(saving, Fraction(str(least_saving)), has_events_left)
    return replace(
        no_event,
        is_called=is_called,
        reason=reason,
        start_hours=start_hours if is_called else {},
        payment_after=after.load_value,
        relative_saving=None if saving is None else float(saving),
        largest_price_fall=_largest_price_fall(before, after),
    )


def _verdict(saving: Fraction | None, least: Fraction, has_events_left: bool) -> tuple[bool, str]:
    if saving is None:
        return False, "Consumers pay nothing for the day as it is."
    if saving <= 0:
        return False, "Consumers' payment would not fall."
    # Rounded down, so that a saving just under the threshold does not read as reaching it.
    fall = f"{saving * 10_000 // 1 / 10_000:.2%}"
    needed = f"the {float(least * 100):g}% that an event needs"
    if saving < least:
        return False, f"Consumers' payment would fall by {fall}, under {needed}."
    if not has_events_left:
        return False, f"Consumers' payment would fall by {fall}, but the month has no event left."
    return True, f"Consumers' payment falls by {fall}, which reaches {needed}."


def _why_left_out(case: Case, offer: Offer) -> str | None:
    if offer.bus_id is None:
        return "It has no bus in the registry."
    if offer.bus_id not in case.province_of_bus:
        return f"Its bus {offer.bus_id} is not in the case."
    if not _possible_starts(case, offer):
        return f"The case has no run of {offer.duration_hours} of its peak hours."
    return None


def _possible_starts(case: Case, offer: Offer) -> list[int]:
    lead, minutes = _lead_minutes(case), case.periods * case.period_minutes
    hours = {hour for hour in offer.peak_hours if 60 <= hour * 60 + lead <= minutes}
    return [h for h in sorted(hours) if hours.issuperset(range(h, h + offer.duration_hours))]


def _lead_minutes(case: Case) -> int:
    """Return by how much the case's day begins before Moscow's, whose hours the objects keep."""
    if case.day is None:
        return 0
    return (midnight(case.day, None) - midnight(case.day, case.timezone)) // timedelta(minutes=1)


def _minutes_within(case: Case, start_hour: int, duration_hours: int) -> list[int]:
    """How much of each period the run covers."""
    start = (start_hour - 1) * 60 + _lead_minutes(case)
    end, length = start + duration_hours * 60, case.period_minutes
    return [
        max(min(end, (t + 1) * length) - max(start, t * length), 0) for t in range(case.periods)
    ]


def _dearest_start(case: Case, dispatch: Dispatch, offer: Offer) -> int:
    """By the published prices at its bus. Of equal runs, the earliest."""
    assert offer.bus_id is not None
    prices = [published_price(each.price if each else 0) for each in dispatch.prices[offer.bus_id]]

    def worth(start_hour: int) -> Decimal:
        minutes = _minutes_within(case, start_hour, offer.duration_hours)
        return sum((price * m for price, m in zip(prices, minutes, strict=True)), Decimal(0))

    return max(_possible_starts(case, offer), key=worth)


def _reduced(case: Case, offers: Sequence[Offer], start_hours: Mapping[str, int]) -> Case:
    """Objects take off no more than the load that their bus has."""
    loads: dict[str | None, list[float]] = {bus.bus_id: list(bus.load_mw) for bus in case.buses}
    for offer in offers:
        load_mw = loads[offer.bus_id]
        covered = _minutes_within(case, start_hours[offer.object_id], offer.duration_hours)
        for period, minutes in enumerate(covered):
            capacity_mw = float(offer.capacity_mw) * minutes / case.period_minutes
            load_mw[period] -= min(capacity_mw, max(load_mw[period], 0))
    buses = tuple(replace(bus, load_mw=tuple(loads[bus.bus_id])) for bus in case.buses)
    return replace(case, buses=buses)


def _largest_price_fall(before: Settlement, after: Settlement) -> PriceFall | None:
    falls = [
        PriceFall(float((old - new) / old), province_id, period, old, new)
        for province_id, prices in before.province_prices.items()
        for period, (old, new) in enumerate(
            zip(prices, after.province_prices[province_id], strict=True), start=1
        )
        if old is not None and new is not None and old > new and old > 0
    ]
    return max(falls, key=lambda fall: fall.share, default=None)


def _first_shortage(dispatch: Dispatch) -> str:
    first, *others = dispatch.schedule.shortages
    where = "the region" if first.province_id is None else f"province {first.province_id}"
    more = f", and {len(others)} more" if others else ""
    return f"{first.constraint} in {where}, period {first.period}, by {first.mw:g} MW{more}"
