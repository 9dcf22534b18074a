"""`auto`: bid the cheapest quantile of the group's output, as far as its record bears that out.

The group's cost depends only on its total shift from the forecast, and is a pinball loss in it.
So the best shift is the error's bias, plus its width times a lean to the side that costs less.
Experts estimate these from different memories, and are blended by what they would have saved.
docs/design/coefficients.md gives the reason for each setting.
"""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from gridsettle.models.balancing.day_grid import REACH_DAYS, DayGrid, Regression, ratio
from gridsettle.models.balancing.error_cost import spreads
from gridsettle.models.balancing.methods import HIGHEST
from gridsettle.schemas.group_series import Floats, GroupSeries

# Four memories, each resting on the next: the blend, a lean, a bias, and the usual spread.
HISTORY_DAYS = 4 * REACH_DAYS

SLOW_DAYS, FAST_DAYS = 28.0, 4.0  # half-lives: of a season's habits, and of a spell of weather
BIAS_PRIOR_DAYS = 14.0
LEAN_PRIOR_DAYS = 7.0
WIDTH_PRIOR_DAYS = 1.0
USUAL_PRIOR_DAYS = 0.1
SMOOTHING_HOURS = 2.0
SPIKE = 4.0  # times the usual spreads, beyond which a price teaches nothing more
MOST_LEAN = 0.9  # the quantile stays within 5-95%
STRENGTHS = (0.5, 1.0)
INDEPENDENT_ERRORS_A_DAY = 3.0
MOST_FLEETS = 4


@dataclass(frozen=True)
class _Record:
    """By day, period and member. Power, not energy, so that the length of a period may change."""

    grid: DayGrid
    forecast_mw: Floats
    error_mw: Floats
    forecast_hours: Floats  # a period's length if it has every forecast, else 0
    costed_hours: Floats  # likewise, if it is complete
    over: Floats
    under: Floats
    fleets: list[list[int]]  # the members of each technology

    @property
    def stake(self) -> Floats:
        """How much an error matters in each period."""
        return np.asarray(np.abs(self.over) + np.abs(self.under))


def auto_coefficients(series: GroupSeries) -> Floats:
    """Periods by members, each day from data up to D-2. 1 in a period that lacks a forecast."""
    record = _without_spikes(_record_of(series))
    room_mw = (HIGHEST - 1) * np.abs(record.forecast_mw).sum(axis=2)
    biases = _biases(record)
    unexplained_mw = record.error_mw.sum(axis=2) - biases[0]
    width_mw = _width(record, unexplained_mw)
    leans = [width_mw * _quantile(lean) for lean in _leans(record, unexplained_mw)]
    shifts = _at_each_strength(biases)[:, :, :, None] + _at_each_strength(leans)[:, :, None, :]
    bound = room_mw[:, :, None]
    shift_mw = _blend(record, np.clip(shifts.reshape(*room_mw.shape, -1), -bound, bound))
    # Every member moves by the same share of its forecast, which leaves the group the most room.
    share = record.grid.gather((HIGHEST - 1) * ratio(shift_mw, room_mw))
    return np.asarray(1 + share[:, None] * np.sign(np.nan_to_num(series.forecast_mwh)))


def _record_of(series: GroupSeries) -> _Record:
    grid, hours, complete = DayGrid(series), series.minutes[:, None] / 60, series.is_complete
    has_forecast = np.asarray(~np.isnan(series.forecast_mwh).any(axis=1))
    error_mwh = series.actual_mwh - series.forecast_mwh
    over, under = (grid.spread(np.where(complete, spread, 0)) for spread in spreads(series))
    named = [name for name, _ in Counter(series.technologies).most_common(MOST_FLEETS - 1)]
    fleets: dict[str | None, list[int]] = {}
    for column, technology in enumerate(series.technologies):
        fleets.setdefault(technology if technology in named else None, []).append(column)
    return _Record(
        grid=grid,
        forecast_mw=grid.spread(np.where(has_forecast[:, None], series.forecast_mwh / hours, 0)),
        error_mw=grid.spread(np.where(complete[:, None], error_mwh / hours, 0)),
        forecast_hours=grid.spread(hours[:, 0] * has_forecast),
        costed_hours=grid.spread(hours[:, 0] * complete),
        over=over,
        under=under,
        fleets=list(fleets.values()),
    )


def _without_spikes(record: _Record) -> _Record:
    """One freak price would else rule every estimate for weeks."""
    stake, hours = (
        record.grid.remembered(figure.sum(axis=1, keepdims=True), SLOW_DAYS)
        for figure in (record.stake * record.costed_hours, record.costed_hours)
    )
    scale = np.maximum(1, ratio(record.stake, SPIKE * ratio(stake, hours)))
    return replace(record, over=record.over / scale, under=record.under / scale)


def _biases(record: _Record) -> list[Floats]:
    """The group's expected error, on the slow memory and on the fast: the sum of its members'."""
    grid, smoothed_mw = record.grid, _smoothed(record)
    weights = record.stake * record.costed_hours
    sine, cosine = grid.waves(1)
    slow, fast = np.zeros((2, *sine.shape))
    for fleet in record.fleets:
        fleet_mw = record.forecast_mw[:, :, fleet].sum(axis=2)
        for member in fleet:
            own = record.forecast_mw[:, :, member]
            root = np.sqrt(np.abs(own))
            features = [
                *((own != 0).astype(float), root, own, own * own),  # by forecast level
                *(root * sine, root * cosine),  # by time of day
                smoothed_mw[:, :, member] - own,  # peaks and ramps come early or late
                (fleet_mw - own) * (own != 0),  # what like plants expect
            ]
            fit = Regression(grid, features, record.error_mw[:, :, member], weights)
            # A forecast far beyond any seen before must not carry the whole group away.
            most = np.maximum(np.abs(own), np.abs(smoothed_mw[:, :, member]))
            slow += fit.predict(SLOW_DAYS, BIAS_PRIOR_DAYS).clip(-most, most)
            fast += fit.predict(FAST_DAYS, BIAS_PRIOR_DAYS).clip(-most, most)
    return [slow, fast]


def _smoothed(record: _Record) -> Floats:
    """Each forecast, averaged with its neighbours of the same day."""
    clock_hours = record.grid.clock_hours
    apart_hours = clock_hours[:, :, None] - clock_hours[:, None, :]
    nearness = np.exp(-0.5 * (apart_hours / SMOOTHING_HOURS) ** 2) * record.forecast_hours[:, None]
    smoothed = ratio(nearness, nearness.sum(axis=2, keepdims=True)) @ record.forecast_mw
    # A regression that knows no units would take a flat forecast's rounding noise for a signal.
    is_flat = np.isclose(smoothed, record.forecast_mw, rtol=1e-9, atol=0)
    return np.where(is_flat, record.forecast_mw, smoothed)


def _fleet_levels(record: _Record) -> list[Floats]:
    return [np.abs(record.forecast_mw[:, :, fleet]).sum(axis=2) for fleet in record.fleets]


def _above_usual(record: _Record, forecast_mw: Floats) -> Floats:
    """Against the forecasts of past days at the same time of day."""
    features = [np.ones_like(forecast_mw), *record.grid.waves(2)]
    usual = Regression(record.grid, features, forecast_mw, record.forecast_hours)
    has_past = record.grid.remembered(record.forecast_hours.sum(axis=1), SLOW_DAYS) > 0
    return np.where(has_past[:, None], forecast_mw - usual.predict(SLOW_DAYS, USUAL_PRIOR_DAYS), 0)


def _width(record: _Record, unexplained_mw: Floats) -> Floats:
    """The mean absolute error to expect, which grows with each technology's forecast."""
    levels = _fleet_levels(record)
    features = [np.ones_like(unexplained_mw), *levels, *map(np.sqrt, levels)]
    fit = Regression(record.grid, features, np.abs(unexplained_mw), record.costed_hours)
    return np.maximum(fit.predict(SLOW_DAYS, WIDTH_PRIOR_DAYS), 0)


def _leans(record: _Record, unexplained_mw: Floats) -> list[Floats]:
    """From -1, where only a shortfall costs anything, to 1, where only a surplus does."""
    grid, over, under, stake = record.grid, record.over, record.under, record.stake
    features = [np.ones_like(stake), grid.is_weekend, *grid.waves(4)]
    # Unusual wind or sun moves the whole system, and with it the prices.
    features += [_above_usual(record, level) for level in _fleet_levels(record)]
    weights = stake * record.costed_hours
    by_prices = Regression(grid, features, ratio(over - under, stake), weights)
    # What selling one MWh more would have saved. It is noisier, but it knows a skewed error, and
    # one that comes when the whole system errs the same way.
    saved = over * (unexplained_mw > 0) - under * (unexplained_mw < 0)
    by_outcomes = Regression(grid, features, ratio(2 * saved, stake), weights)
    return [
        by_prices.predict(SLOW_DAYS, LEAN_PRIOR_DAYS),
        by_prices.predict(FAST_DAYS, LEAN_PRIOR_DAYS),
        by_outcomes.predict(SLOW_DAYS, LEAN_PRIOR_DAYS),
    ]


def _quantile(lean: Floats) -> Floats:
    """The (1 + lean) / 2 quantile of a logistic error whose mean absolute size is 1."""
    return np.asarray(np.arctanh(np.clip(lean, -MOST_LEAN, MOST_LEAN)) / np.log(2))


def _at_each_strength(shifts: list[Floats]) -> Floats:
    """No shift comes first."""
    scaled = [strength * shift for shift in shifts for strength in STRENGTHS]
    return np.stack([np.zeros_like(shifts[0]), *scaled], axis=2)


def _blend(record: _Record, shifts_mw: Floats) -> Floats:
    """Weighs the experts, of which the first makes no correction, by their past cost.

    A pinball loss over its mean is a negative log-likelihood, so these are Bayes' weights.
    """
    grid, hours = record.grid, record.costed_hours
    left_mw = record.error_mw.sum(axis=2, keepdims=True) - shifts_mw
    price = np.where(left_mw > 0, record.over[:, :, None], -record.under[:, :, None])
    costs = left_mw * price * hours[:, :, None]
    past_cost = grid.remembered(costs.sum(axis=1), SLOW_DAYS)
    # Absolute, as under a single imbalance price an error may earn.
    daily_stake = np.abs(costs[:, :, 0]).sum(axis=1)
    past_stake = grid.remembered(daily_stake, SLOW_DAYS)
    errors_seen = INDEPENDENT_ERRORS_A_DAY * grid.effective_days(daily_stake, SLOW_DAYS)
    regret = past_cost - past_cost.min(axis=1, keepdims=True)
    weights = np.exp(-errors_seen[:, None] * ratio(regret, past_stake[:, None]))
    # With no evidence, no correction weighs as much as all the others together.
    weights[:, 0] *= weights.shape[1] - 1
    weights /= weights.sum(axis=1, keepdims=True)
    weights[past_stake == 0, 1:] = 0  # a forecast that has cost nothing is left alone
    return np.asarray(shifts_mw @ weights[:, :, None])[:, :, 0]
