"""What the rounds commit for, so that the limit on lost load holds on scenarios they never saw.

A commitment that just serves a sample of days fails on many new ones, as each hour has its own
worst day. So the rounds also serve an envelope: in each period, the worst error that any of their
scenarios has within some hours of it.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from gridsettle.models.clearing.network import Floats
from gridsettle.schemas.clearing.case import Case, Scenario, Series
from gridsettle.schemas.clearing.outcome import LOST_LOAD_LIMIT

# A forecast's error may come so much earlier or later than it did in a scenario.
SHIFT_HOURS = 6
# The worst scenarios, up to this weight, go unserved. The rest of the limit is for the unforeseen.
UNSERVED_WEIGHT = LOST_LOAD_LIMIT / 2


def scenarios_to_serve(case: Case) -> list[Scenario]:
    """Return the envelope and then its scenarios, or nothing if the rounds have none to see."""
    known = case.planning_scenarios or case.scenarios
    errors = _Errors(case)
    kept = sorted(known, key=lambda scenario: errors.of(scenario).sum(axis=0).max())
    spare = UNSERVED_WEIGHT * sum(scenario.probability for scenario in known)
    while kept and kept[-1].probability <= spare:
        spare -= kept.pop().probability
    return [errors.envelope(kept), *kept] if kept else []


class _Errors:
    """Errors are arrays, source by period, of more load or less wind and sun than the forecast."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self._renewables = [unit for unit in case.units if unit.kind.is_renewable]
        self._forecast_mw = self._net_load_mw({}, {})
        # Wind and sun can fall only to 0.
        self._most_mw = -self._forecast_mw
        self._most_mw[: len(case.buses)] = np.inf

    def of(self, scenario: Scenario) -> Floats:
        return self._net_load_mw(scenario.load_mw, scenario.max_mw) - self._forecast_mw

    def envelope(self, scenarios: Sequence[Scenario]) -> Scenario:
        case, reach = self._case, int(SHIFT_HOURS / self._case.period_hours)
        errors_mw = np.stack([self.of(scenario) for scenario in scenarios], axis=1)
        net_mw = self._forecast_mw.copy()
        for t in range(case.periods):
            near_mw = errors_mw[:, :, max(t - reach, 0) : t + reach + 1].reshape(len(net_mw), -1)
            near_mw = near_mw.clip(0, self._most_mw[:, [t]])
            net_mw[:, t] += near_mw[:, near_mw.sum(axis=0).argmax()]
        loads, forecasts = np.split(net_mw, [len(case.buses)])
        return Scenario(
            "envelope",
            1,
            {bus.bus_id: mw for bus, mw in zip(case.buses, loads.tolist(), strict=True)},
            {
                u.unit_id: mw
                for u, mw in zip(self._renewables, (0 - forecasts).tolist(), strict=True)
            },
        )

    def _net_load_mw(self, load_mw: Mapping[str, Series], max_mw: Mapping[str, Series]) -> Floats:
        loads = [load_mw.get(bus.bus_id, bus.load_mw) for bus in self._case.buses]
        forecasts = [np.negative(max_mw.get(u.unit_id, u.max_mw)) for u in self._renewables]
        return np.array([*loads, *forecasts], float)
