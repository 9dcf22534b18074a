"""A table's rows."""

from dataclasses import replace
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal
from zoneinfo import ZoneInfo

from gridsettle.schemas.table import Cell, Table
from gridsettle.services.results.queries import IN_MARKET_ZONE, QUERIES, ResultQuery, span
from gridsettle.store.warehouse import Row, Warehouse


def result_table(warehouse: Warehouse, name: str, month: date | None = None) -> Table:
    query = QUERIES[name]
    if not query.is_built(warehouse):
        return Table(query.columns, [])
    return as_shown(warehouse, query, warehouse.rows(query.sql(query.shown, *span(month))))


def as_shown(warehouse: Warehouse, query: ResultQuery, rows: list[Row]) -> Table:
    """Return the rows that a query has read, as `show` gives them."""
    table = Table(query.columns, rows)
    if query.target in IN_MARKET_ZONE:
        return in_market_terms(warehouse, table)
    table = query.finish(table)
    return query.as_at(table, warehouse.home.now()) if query.as_at else table


def bids_of_day(warehouse: Warehouse, group_id: str, day: date) -> Table:
    query = replace(QUERIES["bids"], where="group_id = ?")
    rows = warehouse.rows(query.sql(query.shown, day, day), [group_id])
    return in_market_terms(warehouse, Table(query.columns, rows))


def in_market_terms(warehouse: Warehouse, table: Table) -> Table:
    """Times in the market's zone, and prices without the zeros that their storage adds."""
    zone = ZoneInfo(warehouse.value("select timezone from rules.market"))

    def shown(column: str, cell: Cell) -> Cell:
        if isinstance(cell, datetime):
            # A fixed offset, as two times in one zone compare equal in the hour that repeats.
            return cell.astimezone(
                timezone(cell.astimezone(zone).utcoffset() or timedelta(), "market")
            )
        if isinstance(cell, Decimal) and column in QUERIES["prices"].columns:
            return kopecks if (kopecks := round(cell, 2)) == cell else cell.normalize()
        return cell

    return Table(table.columns, [tuple(map(shown, table.columns, row)) for row in table.rows])
