"""Output g of the units that level 1 does not commit.

    decentralised thermal    g = g0 + up steps - down steps, and off where g0 = 0
    hydro, wind, solar       g = minimum + steps, up to the scenario's maximum
    fixed                    its schedule, or else as hydro
    cost = dt (sum of price x step + operating cost x g); a down step refunds its price

A province pays only for moving a unit from its contract. The joint commitment, which bounds the
day's whole cost, counts the contract at its offer as well.
"""

from gridsettle.models.clearing.commitment.formulation import Terms
from gridsettle.models.clearing.commitment.offers import Band, bands, offer_bands
from gridsettle.models.clearing.commitment.operation import Operation
from gridsettle.models.clearing.commitment.scope import max_mw
from gridsettle.models.clearing.commitment.uncommitted_limits import Span, add_limits
from gridsettle.schemas.clearing.case import Series, Unit, UnitKind


def add_contracted_output(operation: Operation, unit: Unit, contracted_mw: Series) -> None:
    spans = [
        _adjusted(operation, unit, t, mw) if mw else None for t, mw in enumerate(contracted_mw)
    ]
    add_limits(operation, unit, spans)


def add_uncommitted_output(operation: Operation, unit: Unit) -> None:
    spans = []
    for t, most_mw in enumerate(max_mw(unit, operation.scenario)):
        least_mw = min(unit.min_mw[t], most_mw)
        if unit.kind is UnitKind.FIXED and unit.contracted_mw is not None:
            least_mw = most_mw = unit.contracted_mw[t]
        spans.append(add_offered(operation, unit, t, least_mw, most_mw))
    add_limits(operation, unit, spans)


def add_offered(operation: Operation, unit: Unit, t: int, least_mw: float, most_mw: float) -> Span:
    _charge_offer(operation, unit, t, least_mw)
    operation.charge(unit.offer_in(t).running_cost_per_hour, [(1, 1.0)])
    steps = [
        Band(max(band.low_mw, least_mw), band.high_mw, band.price)
        for band in offer_bands(unit.offer_in(t).offer, unit.min_mw[t], most_mw)
        if band.high_mw > least_mw
    ]
    if least_mw < unit.min_mw[t]:  # storage, whose offer begins above a minimum that it may ignore
        steps.insert(0, Band(least_mw, min(unit.min_mw[t], most_mw), 0))
    mw: Terms = [(least_mw, 1.0), *_add_steps(operation, unit, steps, 1)]
    return Span(mw, least_mw, least_mw + sum(band.width_mw for band in steps))


def _adjusted(operation: Operation, unit: Unit, t: int, contracted_mw: float) -> Span:
    if operation.scope.is_joint:
        _charge_offer(operation, unit, t, contracted_mw)
    up = bands(unit.offer_in(t).up_steps, 0, unit.max_mw[t] - contracted_mw)
    down = bands(unit.offer_in(t).down_steps, 0, contracted_mw - unit.min_mw[t])
    moves = _add_steps(operation, unit, up, 1) + _add_steps(operation, unit, down, -1)
    return Span(
        [(contracted_mw, 1.0), *moves],
        contracted_mw - sum(band.width_mw for band in down),
        contracted_mw + sum(band.width_mw for band in up),
    )


def _add_steps(operation: Operation, unit: Unit, steps: list[Band], sign: int) -> Terms:
    terms: Terms = []
    for band in steps:
        terms.append((sign, operation.form.amount(band.width_mw)))
        operation.charge(band.price + unit.operating_cost_per_mwh, terms[-1:])
    return terms


def _charge_offer(operation: Operation, unit: Unit, t: int, mw: float) -> None:
    """For output that is given."""
    operation.charge(unit.operating_cost_per_mwh, [(mw, 1.0)])
    for band in bands(unit.offer_in(t).offer, unit.min_mw[t], mw):
        operation.charge(band.price, [(band.width_mw, 1.0)])
