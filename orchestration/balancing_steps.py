"""What the balancing group's assets do. Each step takes the home's lock, and is safe to repeat."""

from collections.abc import Callable, Iterator
from datetime import date, timedelta
from decimal import Decimal
from io import StringIO
from pathlib import Path

import numpy as np

from gridsettle.models.balancing.bids import HISTORY_DAYS, bids
from gridsettle.orchestration import steps
from gridsettle.reports.text_tables import write_csv
from gridsettle.schemas.group_series import GroupSeries
from gridsettle.schemas.market_time import month_end
from gridsettle.store import groups, market_months, results
from gridsettle.store.files import write_atomically
from gridsettle.store.home import Home
from gridsettle.store.outbox import safe_name
from gridsettle.store.rule_versions import RuleVersion
from gridsettle.store.warehouse import Row, locked, open_warehouse
from gridsettle.transforms import runner


def transform(
    home: Home, rules: RuleVersion, on_node: Callable[[str], None] | None = None
) -> list[runner.NodeResult]:
    """Builds every stale month. They stay stale if a model or a test fails."""
    with locked(home):
        steps.plan(home, rules, [])
        with open_warehouse(home) as warehouse:
            if not market_months.stale(warehouse):
                return []
        outcomes = runner.build(home.warehouse, on_node, runner.BALANCING)
        if all(outcome.is_good for outcome in outcomes):
            with open_warehouse(home) as warehouse:
                market_months.mark_fresh(warehouse)
        return outcomes


def bid(home: Home, rules: RuleVersion) -> None:
    """For every day that has a forecast, from the first month that has changed."""
    method = rules.rules.settings.balancing.method
    with locked(home):
        steps.raise_failures(transform(home, rules))
        with open_warehouse(home) as warehouse:
            if months := market_months.with_stale_bids(warehouse, method):
                first, last = months[0], month_end(months[-1])
                rows: list[Row] = []
                for group_id in groups.group_ids(warehouse, with_output=True):
                    since = first - timedelta(HISTORY_DAYS + 2)
                    series = groups.group_series(warehouse, group_id, since)
                    rows += _bid_rows(group_id, series, first, last, method)
                groups.replace_bids(warehouse, first, method, rows)


def write_bids(home: Home, day: date) -> tuple[list[Path], list[str]]:
    """A file for each group. Also returns what its manager should know before sending it."""
    paths, notes = [], []
    with open_warehouse(home) as warehouse:
        for number, group_id in enumerate(groups.group_ids(warehouse), 1):
            table = results.bids_of_day(warehouse, group_id, day)
            notes += [f"{group_id}: {note}" for note in groups.bid_notes(warehouse, group_id, day)]
            if table.rows:
                text = StringIO()
                write_csv(table, text)
                # The number keeps apart two groups whose names differ only in what is cut out.
                paths.append(home.reports / "bids" / safe_name(f"{day}_{number}_{group_id}.csv"))
                write_atomically(paths[-1], text.getvalue().encode())
    return paths, notes


def _bid_rows(
    group_id: str, series: GroupSeries, first: date, last: date, method: str
) -> Iterator[Row]:
    if not len(series.between(first, last).times):
        return
    made = bids(series, first, last, method)
    times, days = made.times.astype("datetime64[s]").tolist(), made.days.tolist()
    for period, member in np.argwhere(~np.isnan(made.bid_mwh)).tolist():
        yield (
            *(group_id, series.member_ids[member], days[period], times[period]),
            Decimal(f"{made.coefficients[period, member]:.6f}"),
            Decimal(f"{made.bid_mwh[period, member]:.3f}"),
            made.notes.get(days[period]),
        )
