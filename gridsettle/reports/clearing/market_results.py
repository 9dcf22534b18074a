"""Cleared prices as tables of market results, such as a balancing group takes in."""

import io
from datetime import date, timedelta
from datetime import timezone as fixed_offset

from gridsettle.reports.text_tables import write_csv
from gridsettle.schemas.clearing.case import midnight
from gridsettle.schemas.clearing.outcome import Clearing
from gridsettle.schemas.table import Table


def market_results(
    clearing: Clearing, day: date, period_minutes: int, title: str, timezone: str | None = None
) -> dict[str, bytes]:
    """By province. The title keeps equal prices of two provinces, or two runs, two files."""
    start = midnight(day, timezone)
    # With a fixed offset, periods stay even across a change of the clocks.
    start = start.astimezone(fixed_offset(start.utcoffset() or timedelta()))
    files = {}
    for number, (province_id, prices) in enumerate(clearing.settlement.province_prices.items(), 1):
        rows = [
            (start + timedelta(minutes=period * period_minutes), period_minutes, price)
            for period, price in enumerate(prices)
            if price is not None
        ]
        if rows:
            text = io.StringIO()
            text.write(f"{title} province {number}\n")
            write_csv(Table(("time", "minutes", "day_ahead"), rows), text)
            files[province_id] = text.getvalue().encode()
    return files
