"""A cleared day: its schedules, what they cost, who pays whom, and how the ways compare."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from gridsettle.schemas.clearing.accounts import Account, Party, ReserveAward
from gridsettle.schemas.clearing.case import Series, UnitState
from gridsettle.schemas.clearing.results import (
    Ask,
    Commitment,
    Dispatch,
    Shortage,
    Solve,
    SolverError,
    SolveStatus,
)
from gridsettle.schemas.rounding import round_half_away

LOST_LOAD_LIMIT = 0.05
DEFAULT_ROUNDS = 3
VIOLATIONS_SHOWN = 20


def published_mw(mw: float) -> Decimal:
    """Money is worked out from the published figures, so that anyone can repeat it."""
    return round_half_away(Decimal(mw), 6)


def published_price(price: float) -> Decimal:
    return round_half_away(Decimal(price), 4)


class Status(StrEnum):
    OPTIMAL = "optimal"  # every solve is proven within the gap asked for
    TIME_LIMIT = "time_limit"
    SHORT = "short"  # level 2 used a slack


class Way(StrEnum):
    PROVINCES_ALONE = "provinces_alone"
    TWO_LEVEL = "two_level"
    JOINT = "joint"


class Violation(NamedTuple):
    constraint: str
    element_id: str
    period: int | None
    excess: float | None  # in the constraint's own unit: MW, MWh or hours

    def __str__(self) -> str:
        period = f" in period {self.period}" if self.period else ""
        excess = f", by {self.excess:.6g}" if self.excess is not None else ""
        return f"{self.constraint} of {self.element_id}{period}{excess}"


class CheckError(SolverError):
    """The checker refused a schedule. Like any solver failure, it yields no prices."""

    def __init__(self, schedule_name: str, violations: Sequence[Violation]) -> None:
        super().__init__(schedule_name, violations)
        self.schedule_name, self.violations = schedule_name, violations

    def __str__(self) -> str:
        lines = [f"  {violation}" for violation in self.violations[:VIOLATIONS_SHOWN]]
        if unshown := len(self.violations) - len(lines):
            lines.append(f"  and {unshown} more")
        head = f"The checker refused the schedule of {self.schedule_name}, which breaks:"
        return "\n".join([head, *lines, "No prices are given. Report this, with the case."])


@dataclass(frozen=True, slots=True)
class LostLoadRisk:
    """Over the scenarios that the commitment did not see."""

    scenarios: int
    probability: float  # that any load is lost during the day
    expected_mwh: float

    @property
    def is_within_limit(self) -> bool:
        return round(self.probability, 9) <= LOST_LOAD_LIMIT


class LineLoss(NamedTuple):
    """The loss of one line, and the most loaded of the others after it, if any has a limit."""

    lost_line_id: str
    splits_network: bool = False  # and so is left out
    line_id: str | None = None
    period: int | None = None
    mw: float | None = None
    limit_mw: float | None = None  # its emergency limit

    @property
    def loading_percent(self) -> float | None:
        """Return the flow as a percentage of the limit. A limit of 0 counts as a kilowatt."""
        if self.mw is None or self.limit_mw is None:
            return None
        return 100 * abs(self.mw) / max(self.limit_mw, 0.001)

    @property
    def overloads(self) -> bool:
        """Say whether that line is more than a kilowatt over its limit."""
        return abs(self.mw or 0) > (self.limit_mw or 0) + 0.001


@dataclass(frozen=True, slots=True)
class Measures:
    """One way of clearing, laid on the regional network."""

    flows_mw: Mapping[str, Series]  # by line
    overloaded_periods: int
    overloaded_lines: int
    overload_mw: float  # summed over lines and periods
    worst_overload_mw: float
    production_cost: Decimal
    purchase_cost: Decimal | None  # of the provinces' imports; none if one has no price
    co2_t: float | None  # none if there are thermal units, and none has an emission factor
    co2_g_per_kwh: float | None
    curtailed_mwh: float
    curtailed_percent: float | None
    lost_load_mwh: float
    risk: LostLoadRisk | None  # none without unseen scenarios
    losses: Sequence[LineLoss] = ()

    @property
    def worst_loss(self) -> LineLoss | None:
        """Return the loss of a line that loads another the most."""
        limited = (loss for loss in self.losses if loss.line_id is not None)
        return max(limited, key=lambda loss: loss.loading_percent or 0, default=None)


class LoadAccount(NamedTuple):
    bus_id: str
    province_id: str
    energy_mwh: Decimal  # served
    payment: Decimal


class UnitAccount(NamedTuple):
    unit_id: str
    province_id: str
    energy_mwh: Decimal  # net of pumping
    revenue: Decimal
    cost: Decimal
    make_whole: Decimal


class InfeedAccount(NamedTuple):
    infeed_id: str
    province_id: str
    energy_mwh: Decimal
    revenue: Decimal


@dataclass(frozen=True, slots=True)
class Settlement:
    """Each account is rounded once, to the cent, and the totals are sums of accounts."""

    loads: Sequence[LoadAccount]
    units: Sequence[UnitAccount]
    infeeds: Sequence[InfeedAccount]
    province_prices: Mapping[str, Sequence[Decimal | None]]  # none while it has no load
    accounts: Sequence[Account] = ()  # all of the above, and the congestion rent
    awards: Sequence[ReserveAward] = ()
    load_value: Decimal = Decimal("0.00")  # all served load at spot prices, contracted or not

    @property
    def reserve_payment(self) -> Decimal:
        """Return what units are paid for reserve."""
        paid = (each.reserve for each in self.accounts if each.party is Party.UNIT and each.reserve)
        return sum(paid, Decimal("0.00"))

    @property
    def load_payment(self) -> Decimal:
        return sum((account.payment for account in self.loads), Decimal("0.00"))

    @property
    def unit_revenue(self) -> Decimal:
        return sum((account.revenue for account in self.units), Decimal("0.00"))

    @property
    def infeed_revenue(self) -> Decimal:
        return sum((account.revenue for account in self.infeeds), Decimal("0.00"))

    @property
    def congestion_rent(self) -> Decimal:
        return self.load_payment - self.unit_revenue - self.infeed_revenue

    @property
    def make_whole(self) -> Decimal:
        return sum((account.make_whole for account in self.units), Decimal("0.00"))


@dataclass(frozen=True, slots=True)
class Round:
    """The region asked some provinces for more, and they committed again."""

    for_shortage: bool  # level 2 was short
    for_lost_load: bool  # a scenario that the rounds see lost load
    asks: Sequence[Ask]
    solves: Sequence[Solve]
    added_cost: Decimal  # to the total cost
    is_kept: bool  # false if it did not help, and was undone
    schedules_checked: int


@dataclass(frozen=True, slots=True)
class Clearing:
    """Every schedule in it has passed the checker."""

    commitments: Mapping[str, Commitment]  # by province, before any round; may be empty
    dispatch: Dispatch
    comparison: Mapping[Way, Measures]
    settlement: Settlement
    end_state: Mapping[str, UnitState]  # by unit
    end_export_mw: Mapping[str, float]  # by province
    schedules_checked: int
    # Where one solve decides the whole cost: no schedule can cost less.
    bound: Decimal | None = None
    joint_solves: Sequence[Solve] = ()
    notes: Sequence[str] = ()
    rounds: Sequence[Round] = ()
    enforces_lost_load: bool = False  # the rounds were to keep that limit

    @property
    def total_cost(self) -> Decimal:
        return self.comparison[Way.TWO_LEVEL].production_cost

    @property
    def gap(self) -> float | None:
        if self.bound is None:
            return None
        return float((self.total_cost - self.bound) / (abs(self.total_cost) or 1))

    @property
    def flows_mw(self) -> Mapping[str, Series]:
        return self.comparison[Way.TWO_LEVEL].flows_mw

    @property
    def shortages(self) -> Sequence[Shortage]:
        """What is still short after level 2."""
        return self.dispatch.schedule.shortages

    @property
    def solves(self) -> list[Solve]:
        """Those that the result rests on."""
        first = [
            replace(c.solve, name=f"level 1, province {p}") for p, c in self.commitments.items()
        ]
        later = [solve for each in self.rounds if each.is_kept for solve in each.solves]
        return [*first, *later, self.dispatch.solve]

    @property
    def status(self) -> Status:
        if self.shortages:
            return Status.SHORT
        is_proven = all(solve.status is SolveStatus.OPTIMAL for solve in self.solves)
        return Status.OPTIMAL if is_proven else Status.TIME_LIMIT
