"""What the models give. Periods count from 1 wherever one is named."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from gridsettle.schemas.clearing.case import Series
from gridsettle.schemas.errors import GridsettleError

REGION = "region"  # as the element of a binding limit


class SolverError(GridsettleError):
    """No schedule was found, so there are no prices and no event."""


class SolveStatus(StrEnum):
    OPTIMAL = "optimal"  # proven within the gap asked for
    TIME_LIMIT = "time_limit"


@dataclass(frozen=True, slots=True)
class Solve:
    """Objective and bound include penalties."""

    name: str
    status: SolveStatus
    objective: float
    bound: float | None
    gap: float | None
    seconds: float


def after_loss(line_id: str, lost_line_id: str) -> str:
    """Name a line's emergency limit, as the element of a shortage or of a binding limit."""
    return f"{line_id} after the loss of {lost_line_id}"


class Shortage(NamedTuple):
    """A slack that was used."""

    # load, surplus, reserve_up, reserve_down, line, security, export, export_ramp or ramp
    constraint: str
    province_id: str | None  # none for the region
    element_id: str | None  # the bus, line or unit
    period: int
    mw: float
    scenario_id: str | None = None


@dataclass(frozen=True, slots=True)
class Schedule:
    """Everything is by unit, but for the infeeds. Storage is negative while it pumps."""

    on: Mapping[str, Sequence[bool]]  # of thermal units
    mw: Mapping[str, Series]
    reserve_mw: Mapping[str, Series] = field(default_factory=dict)  # at level 1
    infeed_mw: Mapping[str, Series] = field(default_factory=dict)
    shortages: Sequence[Shortage] = ()
    declined_mw: Mapping[str, Series] = field(default_factory=dict)  # of bids, by bus


@dataclass(frozen=True, slots=True)
class Commitment:
    """Level 1, of one province or of all together."""

    schedule: Schedule  # for the case's own load and forecast
    by_scenario: Mapping[str, Schedule]
    expected_cost: float  # with no penalties
    solve: Solve


class Ask(NamedTuple):
    """So much more running capacity, which the region asks of a province for reserve or export."""

    province_id: str
    bus_id: str
    period: int
    mw: float


class Request(NamedTuple):
    """What a further commitment starts from: the units that stay on, and what is asked besides."""

    on: Mapping[str, Sequence[bool]]
    asks: Sequence[Ask] = ()


@dataclass(frozen=True, slots=True)
class BusPrice:
    """`price` is the sum of its three parts, held within the case's cap."""

    price: float
    energy: float
    congestion: float
    exchange: float
    is_capped: bool = False  # a slack sets it, or it is beyond the cap


class PriceBasis(StrEnum):
    """What a price is, where it is not an offer's cost of one more MWh."""

    ONE_LESS = "one_mwh_less"  # one more cannot be had
    DEAREST_UNIT = "dearest_unit"  # nor can one less: the mean cost of the dearest that runs
    CURTAILMENT_WEIGHT = "curtailment_weight"
    NO_PRICE = "no_price"  # its island has no load, and nothing that could give or take


class BindingLimit(NamedTuple):
    constraint: str  # as of a shortage
    element_id: str  # the line, the province, or "region"
    period: int
    shadow_price: float  # per MWh, never negative
    price_effects: Mapping[str, float]  # on the price of each bus that it moves; none for reserve


@dataclass(frozen=True, slots=True)
class Dispatch:
    """Level 2."""

    schedule: Schedule
    is_pumping: Mapping[str, Sequence[bool]]  # each storage unit's mode
    prices: Mapping[str, Sequence[BusPrice | None]]  # by bus
    binding_limits: Sequence[BindingLimit]
    solve: Solve
    price_bases: Mapping[tuple[str, int], PriceBasis] = field(default_factory=dict)  # bus, period
