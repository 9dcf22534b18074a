"""The measures by which provinces alone, two levels and the joint commitment are compared."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

import numpy as np

from gridsettle.models.clearing import costs
from gridsettle.models.clearing.injections import exports_mw, injections_mw, slack_mw
from gridsettle.models.clearing.line_limits import LineLimits
from gridsettle.models.clearing.network import Network
from gridsettle.schemas.clearing.case import Case, UnitKind
from gridsettle.schemas.clearing.outcome import LostLoadRisk, Measures, published_mw
from gridsettle.schemas.clearing.results import Schedule
from gridsettle.schemas.rounding import round_half_away

# Less than this is the solver's rounding.
NOTICEABLE_MW = 1e-3

ProvincePrices = Mapping[str, Sequence[Decimal | None]]


def side_by_side(schedules: Iterable[Schedule]) -> Schedule:
    """The provinces' own schedules, as one of the region."""
    parts = list(schedules)
    return Schedule(
        on={unit_id: on for part in parts for unit_id, on in part.on.items()},
        mw={unit_id: mw for part in parts for unit_id, mw in part.mw.items()},
        infeed_mw={name: mw for part in parts for name, mw in part.infeed_mw.items()},
        shortages=[shortage for part in parts for shortage in part.shortages],
        declined_mw={name: mw for part in parts for name, mw in part.declined_mw.items()},
    )


def measure(
    case: Case, schedule: Schedule, prices: ProvincePrices, risk: LostLoadRisk | None
) -> Measures:
    network, injections = Network.of(case), injections_mw(case, schedule)
    flows = network.flows_mw(injections)
    overloads = network.overloads_mw(injections)
    overloads[overloads < NOTICEABLE_MW] = 0

    def mwh(mw: Iterable[float]) -> float:
        return sum(max(each, 0) for each in mw) * case.period_hours

    output_mwh = {unit.unit_id: mwh(schedule.mw[unit.unit_id]) for unit in case.units}
    co2_t = sum(unit.co2_t_per_mwh * output_mwh[unit.unit_id] for unit in case.units)
    thermal = [unit for unit in case.units if unit.kind is UnitKind.THERMAL]
    knows_co2 = not thermal or any(unit.co2_t_per_mwh for unit in case.units)
    # What storage gives back was generated once already.
    generated_mwh = sum(output_mwh[unit.unit_id] for unit in case.units if not unit.storage)
    renewables = [unit for unit in case.units if unit.kind.is_renewable]
    forecast_mwh = sum(mwh(unit.max_mw) for unit in renewables)
    curtailed_mwh = max(forecast_mwh - sum(output_mwh[unit.unit_id] for unit in renewables), 0.0)
    return Measures(
        flows_mw={line.line_id: mw.tolist() for line, mw in zip(network.lines, flows, strict=True)},
        overloaded_periods=int(np.count_nonzero(overloads.any(axis=0))),
        overloaded_lines=int(np.count_nonzero(overloads.any(axis=1))),
        overload_mw=float(overloads.sum()),
        worst_overload_mw=float(overloads.max(initial=0)),
        production_cost=costs.total_cost(case, schedule),
        purchase_cost=_purchase_cost(case, schedule, prices),
        co2_t=co2_t if knows_co2 else None,
        co2_g_per_kwh=1000 * co2_t / generated_mwh if knows_co2 and generated_mwh else None,
        curtailed_mwh=curtailed_mwh,
        curtailed_percent=100 * curtailed_mwh / forecast_mwh if forecast_mwh else None,
        lost_load_mwh=float(slack_mw(case, schedule, "load").sum()) * case.period_hours,
        risk=risk,
        losses=LineLimits(case, network).losses(flows),
    )


def _purchase_cost(case: Case, schedule: Schedule, prices: ProvincePrices) -> Decimal | None:
    """Each province's imports, at its declared trade price or else at its cleared price."""
    exports, hourly = exports_mw(case, schedule), costs.ZERO
    for province in case.provinces:
        price = prices.get(province.province_id, [None] * case.periods)
        if province.trade_price is not None:
            price = [costs.exact(each) for each in province.trade_price]
        for export_mw, per_mwh in zip(exports[province.province_id], price, strict=True):
            if export_mw < -NOTICEABLE_MW:
                if per_mwh is None:
                    return None
                hourly += published_mw(-export_mw) * per_mwh
    return round_half_away(costs.over_periods(case, hourly), 2)
