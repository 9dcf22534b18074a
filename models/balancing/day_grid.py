"""Periods laid out one calendar day to a row, and regressions that see only earlier rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridsettle.models.balancing.methods import LAG_DAYS
from gridsettle.schemas.group_series import Floats, GroupSeries

WINDOW_DAYS = 56  # whole weeks, so that no weekday is favoured
REACH_DAYS = LAG_DAYS + WINDOW_DAYS - 1


class DayGrid:
    """A cell without a period holds 0, and gets no weight."""

    def __init__(self, series: GroupSeries) -> None:
        self._rows = (series.days - series.days[0]).astype("timedelta64[D]").astype(np.int64)
        self._cells = np.arange(len(self._rows)) - np.searchsorted(self._rows, self._rows)
        self._shape = (self._rows[-1] + 1, self._cells.max() + 1)
        rows = np.arange(self._shape[0])
        self._age_days = rows[:, None] - rows - LAG_DAYS
        self._memories: dict[float, Floats] = {}
        self.clock_hours = self.spread((series.minutes_of_day + series.minutes / 2) / 60)
        self.is_weekend = self.spread(~np.is_busday(series.days.astype("datetime64[D]")))

    def spread(self, by_period: NDArray[Any]) -> Floats:
        grid = np.zeros(self._shape + by_period.shape[1:])
        grid[self._rows, self._cells] = by_period
        return grid

    def gather(self, grid: Floats) -> Floats:
        return np.asarray(grid[self._rows, self._cells])

    def waves(self, count: int) -> list[Floats]:
        """Sines and cosines of the time of day, with one to `count` cycles a day."""
        angle = self.clock_hours * (2 * np.pi / 24)
        return [wave(n * angle) for n in range(1, count + 1) for wave in (np.sin, np.cos)]

    def remembered(self, daily: Floats, half_life_days: float) -> Floats:
        """For each day D, the fading sum of the window that ends on D-2.

        This is the only way by which an actual or a price reaches another day.
        """
        if half_life_days not in self._memories:
            in_window = (self._age_days >= 0) & (self._age_days < WINDOW_DAYS)
            fading = 0.5 ** (np.abs(self._age_days) / half_life_days)
            self._memories[half_life_days] = np.where(in_window, fading, 0)
        sums = self._memories[half_life_days] @ daily.reshape(len(daily), -1)
        return sums.reshape(daily.shape)

    def effective_days(self, day_weights: Floats, half_life_days: float) -> Floats:
        """Kish's count of the remembered days: a window that one day rules is worth about one."""
        total = self.remembered(day_weights, half_life_days)
        return ratio(total**2, self.remembered(day_weights**2, half_life_days))


class Regression:
    """Weighted least squares, fitted anew for each day to what was known when it was bid."""

    def __init__(
        self, grid: DayGrid, features: list[Floats], target: Floats, weights: Floats
    ) -> None:
        self._grid = grid
        self._features = np.stack(features, axis=2)
        weighted = (self._features * weights[:, :, None]).transpose(0, 2, 1)
        self._gram = weighted @ self._features
        self._moments = weighted @ target[:, :, None]
        self._day_weights = weights.sum(axis=1)

    def predict(self, half_life_days: float, prior_days: float) -> Floats:
        """Each effect is shrunk as if `prior_days` more days had shown that there is none.

        The penalty follows each feature's own size, so units do not matter.
        """
        gram = self._grid.remembered(self._gram, half_life_days)
        moments = self._grid.remembered(self._moments, half_life_days)
        days = self._grid.effective_days(self._day_weights, half_life_days)
        diagonal = np.arange(gram.shape[1])
        squares = gram[:, diagonal, diagonal]
        shrinkage = 1 + ratio(np.full_like(days, prior_days), days)[:, None]
        gram[:, diagonal, diagonal] = np.where(squares > 0, squares * shrinkage, 1)
        return np.asarray(self._features @ np.linalg.solve(gram, moments))[:, :, 0]


def ratio(part: Floats, whole: Floats) -> Floats:
    """0 where the whole is not positive."""
    return np.where(whole > 0, part / np.where(whole > 0, whole, 1), 0)
