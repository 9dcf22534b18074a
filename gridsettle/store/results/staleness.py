"""Whether a table is stale or partial. Each service's code is imported only for its own tables."""

from datetime import date

from gridsettle.schemas.market_time import month_end, month_start
from gridsettle.store import market_months, slices
from gridsettle.store.results.queries import AUCTION, MARKET, QUERIES, span
from gridsettle.store.rule_versions import RuleVersion
from gridsettle.store.warehouse import Warehouse


def caveats(warehouse: Warehouse, name: str, month: date | None = None) -> list[str]:
    """What a reader must know before trusting the table."""
    stage = QUERIES[name].stage
    if stage is None:
        return []
    first, last = span(month)
    if stage == AUCTION:
        from gridsettle.store import auction_books

        settings = RuleVersion.current(warehouse.home).settings.auction
        return auction_books.caveats(warehouse, settings, first, last)
    if name == "control":
        from gridsettle.store import load_control

        return load_control.caveats(warehouse, first, last)
    if stage == MARKET:
        return _market_caveats(warehouse, name, first, last)
    covered = {m: day for m, day in slices.coverage(warehouse).items() if first <= m <= last}
    if not covered:
        which = f"{month:%Y-%m}" if month else "YYYY-MM"
        return [f"Nothing has been run for this table. Run `gridsettle run --month {which}`."]
    stale = {month_start(day) for day in slices.stale_days(warehouse, [stage])}
    return [
        f"Inputs have changed since {m:%Y-%m} was built, so it is stale. "
        f"Run `gridsettle run --month {m:%Y-%m}`."
        if m in stale
        else f"{m:%Y-%m} has been run through {through_day} only."
        for m, through_day in covered.items()
        if m in stale or (through_day < month_end(m) and stage != "eligibility")
    ]


def _market_caveats(warehouse: Warehouse, name: str, first: date, last: date) -> list[str]:
    method = None
    if name == "bids":
        method = RuleVersion.current(warehouse.home).settings.balancing.method
    stale = market_months.caveats(warehouse, first, last, method)
    if stale or name not in ("imbalances", "groups", "allocation"):
        return stale
    from gridsettle.store.groups import gap_notes

    return gap_notes(warehouse, first, last)
