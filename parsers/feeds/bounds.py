"""Refuses what a table's reader can read, but the settlement could not carry."""

from collections import Counter
from collections.abc import Sequence
from typing import cast

from gridsettle.parsers.feeds.series import SHAPES
from gridsettle.parsers.messages.report import Report
from gridsettle.schemas.feeds import Feed, FeedKind, Period

# A member's share multiplies a price by two energies. With these bounds that fits the models'
# 38 digits, even if 8,000 members of a group all err by the most that they can.
LARGEST = {FeedKind.PRICES: 10_000_000, FeedKind.OUTPUT: 100_000}

# A month with any output is laid out and bid whole, so a few rows in each of very many months
# would cost as much as years of data.
FEWEST_ROWS_IN_A_MONTH = 96
MOST_THIN_MONTHS = 36


def refuse_excesses(feed: Feed, report: Report) -> None:
    """Add a finding at the line of each figure that is too large, or of a stray month."""
    if feed.kind in SHAPES:
        shape = SHAPES[feed.kind]
        periods = cast("Sequence[Period]", feed.tables.get(shape.table, ()))
        _refuse_large_figures(periods, shape.value_columns, LARGEST[feed.kind], report)
        if feed.kind is FeedKind.OUTPUT:
            _refuse_thin_months(periods, report)


def _refuse_large_figures(
    periods: Sequence[Period], columns: Sequence[str], largest: int, report: Report
) -> None:
    for period in periods:
        # A file without the last, optional columns has fewer values.
        for column, value in zip(columns, period.values, strict=False):
            if value and not -largest <= value <= largest:
                facts = {"value": f"{value.normalize():f}", "largest": f"{largest:,}"}
                report.add("figure-too-large", period.line, column=column, **facts)


def _refuse_thin_months(periods: Sequence[Period], report: Report) -> None:
    rows = Counter((period.time.year, period.time.month) for period in periods)
    thin = sorted(month for month, count in rows.items() if count < FEWEST_ROWS_IN_A_MONTH)
    if len(thin) > MOST_THIN_MONTHS:
        month = thin[MOST_THIN_MONTHS]
        line = min(each.line for each in periods if (each.time.year, each.time.month) == month)
        facts = {"months": len(thin), "rows": FEWEST_ROWS_IN_A_MONTH, "most": MOST_THIN_MONTHS}
        report.add("rows-scattered", line, **facts)
