"""A day of the regional spot market. A series has one value for each period."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time
from enum import StrEnum
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple
from zoneinfo import ZoneInfo

from gridsettle.schemas.market_time import MOSCOW

Series = Sequence[float]


def in_period(value: float | Series | None, period: int) -> float | None:
    """Return a limit that is either one number or a series. Periods count from 0."""
    return value[period] if isinstance(value, Sequence) else value


class UnitKind(StrEnum):
    THERMAL = "thermal"  # the only kind that is committed
    HYDRO = "hydro"  # anywhere within its series' bounds
    WIND = "wind"
    SOLAR = "solar"
    STORAGE = "storage"
    FIXED = "fixed"  # the province's own choice: its schedule, or else its bounds

    @property
    def is_renewable(self) -> bool:
        """Its maximum is a forecast, and what it leaves of that is curtailed."""
        return self in (UnitKind.WIND, UnitKind.SOLAR)


class Design(StrEnum):
    """How a case is cleared."""

    TWO_LEVEL = "two_level"
    COMMITMENT = "commitment"  # level 1 alone, as in pglib-uc
    POWER_FLOW = "power_flow"  # level 2 alone, with every unit on, as in MATPOWER


class Security(StrEnum):
    """What the lines must withstand."""

    NONE = "none"
    N_1 = "n-1"  # the loss of any one line


class Step(NamedTuple):
    mw: float  # its width
    price: float  # per MWh


class PeriodOffer(NamedTuple):
    """What a unit offers in one period. The fields are the unit's own."""

    running_cost_per_hour: float
    offer: Sequence[Step]
    up_steps: Sequence[Step]
    down_steps: Sequence[Step]


class StartUp(NamedTuple):
    hours_off: float  # applies after at least this long
    cost: float


@dataclass(frozen=True, slots=True)
class UnitState:
    """Just before a day's first period."""

    is_on: bool
    hours: float  # for how long it has been on, or off
    mw: float
    energy_mwh: float | None = None  # in storage


@dataclass(frozen=True, slots=True)
class Storage:
    pump_mw: float
    efficiency: float  # of the round trip, taken when pumping
    min_energy_mwh: float
    max_energy_mwh: float
    energy_mwh: float  # at the start of the day, and so at its end


@dataclass(frozen=True, slots=True)
class Unit:
    """A limit of None is no limit."""

    unit_id: str
    bus_id: str
    kind: UnitKind
    min_mw: Series  # of a thermal unit, while it is on
    max_mw: Series
    fuel: str = ""
    offer: Sequence[Step] = ()  # upward from the minimum, at rising prices
    running_cost_per_hour: float = 0  # of being on at the minimum
    operating_cost_per_mwh: float = 0  # on all output, beside the offer
    quadratic_cost_per_mw2h: float = 0  # on all output; only where nothing is committed
    reserve_price_per_mwh: float = 0
    start_ups: Sequence[StartUp] = ()  # the hottest first
    shut_down_cost: float = 0
    ramp_up_mw_per_hour: float | None = None
    ramp_down_mw_per_hour: float | None = None
    start_up_mw: float | None = None  # the most in its first period on
    shut_down_mw: float | None = None  # the most in its last period on
    min_up_hours: float = 0
    min_down_hours: float = 0
    must_run: bool = False
    initial: UnitState | None = None  # with none, the first period is free, and starts nothing
    # A fixed unit's schedule, or g0 of a decentralised thermal one, which is off where it is 0.
    contracted_mw: Series | None = None
    up_steps: Sequence[Step] = ()  # from g0, at rising prices
    down_steps: Sequence[Step] = ()  # from g0, at falling prices, which are refunded
    co2_t_per_mwh: float = 0
    storage: Storage | None = None
    # One for each period, where they differ. The unit's own fields are then the first period's.
    period_offers: Sequence[PeriodOffer] = ()

    def offer_in(self, period: int) -> "PeriodOffer | Unit":
        """Return what holds its steps and running cost in a period, counted from 0."""
        return self.period_offers[period] if self.period_offers else self

    def is_out(self, period: int) -> bool:
        """Say whether a maximum of 0 takes it out. A unit with a negative minimum is a load."""
        return self.max_mw[period] == 0 and self.min_mw[period] >= 0

    def pump_mw(self, period: int) -> float:
        """Return the most that it can pump in a period."""
        return self.storage.pump_mw if self.storage and not self.is_out(period) else 0

    def is_marginal(self, period: int, mw: float, price: float) -> bool:
        """Say whether, at this output, it stands on a step of this price. Periods count from 0."""
        own = self.offer_in(period)
        steps, moved = own.offer, mw - self.min_mw[period]
        if self.contracted_mw and (own.up_steps or own.down_steps):
            start = self.contracted_mw[period]
            steps, moved = own.up_steps if mw >= start else own.down_steps, abs(mw - start)
        elif not steps and self.kind.is_renewable:
            steps = [Step(self.max_mw[period], 0)]
        offered = price - self.operating_cost_per_mwh - 2 * self.quadratic_cost_per_mw2h * mw
        return any(
            end - step.mw - 0.001 <= moved <= end + 0.001 and abs(step.price - offered) < 0.005
            for step, end in zip(steps, accumulate(step.mw for step in steps), strict=True)
        )


@dataclass(frozen=True, slots=True)
class Bus:
    bus_id: str
    province_id: str
    load_mw: Series
    # For each period, the parts of the load that are served only up to a price, the dearest first.
    bids: Sequence[Sequence[Step]] = ()

    def bids_in(self, period: int, load_mw: float) -> list[Step]:
        """Return the period's bids as far as this load reaches. The cheapest are cut first."""
        steps = []
        for step in self.bids[period] if self.bids else ():
            if (mw := min(step.mw, load_mw)) > 0:
                steps.append(Step(mw, step.price))
                load_mw -= mw
        return steps


@dataclass(frozen=True, slots=True)
class Line:
    """Flow = susceptance x (angle at from_bus - angle at to_bus - shift)."""

    line_id: str
    from_bus: str
    to_bus: str
    susceptance_mw_per_rad: float
    limit_mw: float | Series | None
    shift_rad: float = 0
    emergency_limit_mw: float | Series | None = None  # after a loss; with none, the normal limit


@dataclass(frozen=True, slots=True)
class Infeed:
    """A DC link from outside the region. Level 2 may move it within its bounds, if it has any."""

    infeed_id: str
    bus_id: str
    schedule_mw: Series
    min_mw: Series | None = None
    max_mw: Series | None = None


@dataclass(frozen=True, slots=True)
class Reserve:
    up_mw: Series | None = None
    down_mw: Series | None = None


@dataclass(frozen=True, slots=True)
class Province:
    province_id: str
    is_decentralised: bool = False
    reserve_share: float = 0  # of its load, at level 1
    least_reserve_mw: Series | None = None  # at level 1 too
    reserve: Reserve = Reserve()  # at level 2
    # Its declared net sale to the others at level 1, so that all of them sum to zero.
    export_mw: Series | None = None
    trade_price: Series | None = None
    min_export_mw: float | None = None  # at level 2
    max_export_mw: float | None = None
    export_ramp_mw_per_hour: float | None = None
    initial_export_mw: float | None = None


@dataclass(frozen=True, slots=True)
class Scenario:
    """Whatever it leaves out is as in the case."""

    scenario_id: str
    probability: float
    load_mw: Mapping[str, Series] = field(default_factory=dict)  # by bus
    max_mw: Mapping[str, Series] = field(default_factory=dict)  # by renewable unit


@dataclass(frozen=True)
class Case:
    name: str
    periods: int
    period_minutes: int
    provinces: Sequence[Province]
    buses: Sequence[Bus]
    units: Sequence[Unit]
    lines: Sequence[Line] = ()
    infeeds: Sequence[Infeed] = ()
    scenarios: Sequence[Scenario] = ()  # for level 1; with none, the case itself is the only one
    unseen_scenarios: Sequence[Scenario] = ()  # for the probability of lost load alone
    reserve: Reserve = Reserve()  # the region's, at level 2
    day: date | None = None
    cost_weight: float = 1  # w1
    curtailment_weight_per_mwh: float = 1  # w2
    shortage_penalty_per_mwh: float = 100_000
    price_cap: float = 10_000
    warnings: Sequence[str] = field(default=(), compare=False)  # about its reading
    design: Design = Design.TWO_LEVEL
    timezone: str | None = None  # whose midnight begins the day; with none, Moscow's
    planning_scenarios: Sequence[Scenario] = ()  # for the rounds that keep the lost-load limit
    # The operator's settings, which are in none of the case's tables.
    security: Security = field(default=Security.NONE, compare=False)
    emergency_factor: float = field(default=1, compare=False)

    @property
    def period_hours(self) -> float:
        return self.period_minutes / 60

    @cached_property
    def province_of_bus(self) -> dict[str, str]:
        return {bus.bus_id: bus.province_id for bus in self.buses}


def midnight(day: date, timezone: str | None) -> datetime:
    """Return the moment at which a case's first period begins."""
    return datetime.combine(day, time(), ZoneInfo(timezone) if timezone else MOSCOW)
