"""A balancing group's periods as arrays, for fitting and for studies."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from typing import Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

EXACT_UNITS = 2**51


@dataclass(frozen=True)
class GroupSeries:
    """Rows are periods in order of time, and columns are members. What is missing is NaN.

    Energy has 6 decimal places and prices 10 at most. The floats are for searching; money is
    reckoned from `whole_units` of them.
    """

    member_ids: Sequence[str]
    technologies: Sequence[str]
    times: NDArray[np.datetime64]  # each period's start, in UTC
    days: NDArray[np.datetime64]  # in the market's zone
    minutes_of_day: NDArray[np.int64]  # by the market's clock
    minutes: NDArray[np.int64]  # each period's length
    forecast_mwh: Floats
    actual_mwh: Floats
    contracted_mwh: Floats  # 0 where no contract is stated
    sold_mwh: Floats  # the forecast, where no sale is stated
    day_ahead: Floats
    surplus: Floats
    shortfall: Floats

    @property
    def has_output(self) -> NDArray[np.bool_]:
        """Periods with every member's forecast and actual."""
        return np.asarray(~np.isnan(self.forecast_mwh + self.actual_mwh).any(axis=1))

    @property
    def is_complete(self) -> NDArray[np.bool_]:
        """Periods that can be costed."""
        has_prices = ~np.isnan(self.day_ahead + self.surplus + self.shortfall)
        return np.asarray(self.has_output & has_prices & ~np.isnan(self.sold_mwh).any(axis=1))

    def periods(self, chosen: NDArray[np.bool_]) -> Self:
        arrays = (field.name for field in fields(self)[2:])
        return replace(self, **{name: getattr(self, name)[chosen] for name in arrays})

    def between(self, first: date, last: date) -> Self:
        return self.periods(
            (self.days >= np.datetime64(first)) & (self.days <= np.datetime64(last))
        )

    def members(self, columns: Sequence[int]) -> Self:
        by_member = ("forecast_mwh", "actual_mwh", "contracted_mwh", "sold_mwh")
        return replace(
            self,
            member_ids=[self.member_ids[column] for column in columns],
            technologies=[self.technologies[column] for column in columns],
            **{name: getattr(self, name)[:, list(columns)] for name in by_member},
        )


def whole_units(figures: Floats, places: int) -> NDArray[np.int64]:
    """The decimals that the floats stand for, times 10**places. Exact below `EXACT_UNITS`."""
    return np.asarray(np.rint(figures * 10**places), np.int64)
