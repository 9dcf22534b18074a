"""Members' own errors and their prices as integers, from which any subgroup is costed exactly."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from gridsettle.models.balancing.error_cost import ENERGY_PLACES, error_cost_units
from gridsettle.models.balancing.subgroups import MOST_MEMBERS_FOR_ALL_SUBGROUPS
from gridsettle.schemas.group_series import GroupSeries, whole_units

Integers = NDArray[np.int64]
BigIntegers = NDArray[np.object_]


@dataclass(frozen=True)
class OwnErrors:
    """An energy unit is a millionth of a MWh, and a cost unit one of `error_cost.COST_UNITS`."""

    units: Integers  # actual - forecast; rows are members, and columns periods
    surplus_cost: BigIntegers  # of one unit, in each period
    shortfall_cost: BigIntegers

    @classmethod
    def of(cls, series: GroupSeries) -> Self:
        """The periods must be complete."""
        actual = whole_units(series.actual_mwh, ENERGY_PLACES)
        forecast = whole_units(series.forecast_mwh, ENERGY_PLACES)
        one_unit = np.full(len(series.times), 10.0**-ENERGY_PLACES)
        return cls(
            np.ascontiguousarray((actual - forecast).T),
            error_cost_units(one_unit, series),
            error_cost_units(-one_unit, series),
        )

    @property
    def members(self) -> int:
        return len(self.units)

    @property
    def is_small(self) -> bool:
        return self.members <= MOST_MEMBERS_FOR_ALL_SUBGROUPS

    def period_costs(self, imbalance: Integers) -> BigIntegers:
        price = np.where(imbalance > 0, self.surplus_cost, self.shortfall_cost)
        return np.asarray(np.abs(imbalance).astype(object) * price)

    def cost(self, imbalance: Integers) -> int:
        return int(self.period_costs(imbalance).sum())
