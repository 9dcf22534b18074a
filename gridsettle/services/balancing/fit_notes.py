"""Says in words what a fit or a backtest found, and which data it could not use."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta, timezone

from gridsettle.models.balancing.backtest import Backtest, savings_of
from gridsettle.models.balancing.fitting import Fit, Times, members_without_data
from gridsettle.models.balancing.least_cost import is_inverted
from gridsettle.models.balancing.methods import HIGHEST, LEAST_HISTORY_DAYS, LOWEST, Method
from gridsettle.schemas.group_series import GroupSeries

NAMES_SHOWN = 10


def fit_notes(found: Fit, series: GroupSeries, first: date, last: date) -> Iterator[str]:
    """Yield what the fit rests on, and what it left out."""
    if not found.periods:
        yield f"Too little history: no period from {first} to {last} is usable, so all are 1."
    else:
        alpha = f", with alpha {found.alpha:.10g}" if found.alpha else ""
        yield f"Fitted to {found.periods} periods of {found.days} days{alpha}."
        yield from _absent_days(series, first, last)
    if found.corrected_cost is not None:
        yield (
            f"There the cost goes from {found.uncorrected_cost} to {found.corrected_cost}. "
            "That is hindsight: `gridsettle group backtest` shows what carries over."
        )
    yield from _left_out("that lack a figure", found.incomplete, series)
    yield from _left_out("whose shortfall price is under the surplus price", found.inverted, series)
    if len(series.times):
        yield from silent_members(series)
    if 0 < found.days < LEAST_HISTORY_DAYS:
        yield f"warning: too little history to bid on; bids need {LEAST_HISTORY_DAYS} days."
    outside = zip(series.member_ids, found.outside_bid_bounds, strict=True)
    if names := [member_id for member_id, is_outside in outside if is_outside]:
        yield f"warning: outside {LOWEST}-{HIGHEST}, which no issued bid leaves: {_some(names)}."


def backtest_notes(
    results: Sequence[Backtest], span: GroupSeries, method: Method, first: date, last: date
) -> Iterator[str]:
    """Yield what the method saved, and what the backtest left out."""
    whole = results[-1]
    if whole.saving is not None:
        yield f"{method} saves the group {whole.saving:z.1%} over {whole.periods} periods."
    if len(results) > 1 and (savings := savings_of(results)):
        yield (
            f"The cost is lower in {savings.with_lower_cost} of {savings.groups} subgroups. "
            f"The mean saving is {savings.mean:z.1%}, and the worst {savings.worst:z.1%}."
        )
    yield from _absent_days(span, first, last)
    yield from _left_out("that lack a figure", span.times[~span.is_complete], span)
    yield from silent_members(span)
    if method is Method.COST and (inverted := _moments(span.times[is_inverted(span)], span)):
        yield f"Costed but not fitted to, as shortfall is under surplus: {_some(inverted)}."
    if method is not Method.NONE:
        notes = sorted(whole.notes.items())
        yield from (f"{day}: {note}." for day, note in notes[:3])
        if len(notes) > 3:
            yield f"Also not corrected in full: {_some([str(day) for day, _ in notes[3:]])}."


def _absent_days(span: GroupSeries, first: date, last: date) -> Iterator[str]:
    present = set(span.days.tolist())
    days = (first + timedelta(n) for n in range((last - first).days + 1))
    if absent := [str(day) for day in days if day not in present]:
        yield f"Days without any data: {_some(absent)}."


def silent_members(span: GroupSeries) -> list[str]:
    """Return a sentence about the members that have no data at all, if there are any."""
    silent = members_without_data(span)
    return [f"There is no data for {_some(silent)}."] if silent else []


def _left_out(why: str, times: Times, series: GroupSeries) -> Iterator[str]:
    if len(times):
        yield f"Periods left out {why} ({len(times)}): {_some(_moments(times, series))}."


def _moments(times: Times, series: GroupSeries) -> list[str]:
    """Return the times by the market's clock. The offset tells a repeated hour from its twin."""
    moments = []
    for place in series.times.searchsorted(times):
        clock = datetime.fromisoformat(str(series.days[place]))
        clock += timedelta(minutes=int(series.minutes_of_day[place]))
        offset = clock - datetime.fromisoformat(str(series.times[place]))
        moments.append(clock.replace(tzinfo=timezone(offset)).isoformat(timespec="minutes"))
    return moments


def _some(names: Sequence[str]) -> str:
    more = len(names) - NAMES_SHOWN
    return ", ".join(names[:NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")
