"""The tables of `show`, narrowed, filtered and paged."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from gridsettle.reports.text_tables import cell_text
from gridsettle.schemas.errors import NotFoundError
from gridsettle.schemas.market_time import first_open_day
from gridsettle.schemas.table import Table
from gridsettle.services.results.queries import QUERIES, ResultQuery, span
from gridsettle.services.results.reading import as_shown
from gridsettle.services.results.staleness import caveats
from gridsettle.services.results.tables import COMPUTED, read_table
from gridsettle.services.viewing.scope import (
    FILE_NAME,
    OTHERS_IDS,
    OWN_FILE,
    OWN_ROW,
    SHARED_FILE,
    Scope,
)

SOLE_FILE = f"{OWN_FILE} and not {SHARED_FILE}"
OWN_FINDING = f"""{SOLE_FILE} and not list_has_any(
    regexp_extract_all(facts, '[^", /]+'), (select coalesce(list(id), []) from {OTHERS_IDS})
)"""
# All that an aggregator may read, with the condition on its rows. A new table is closed to it.
OWN_QUERIES = {
    "acts": OWN_ROW,
    "baselines": OWN_ROW,
    "decisions": SOLE_FILE,
    "eligibility": OWN_ROW,
    "events": OWN_ROW,
    "findings": OWN_FINDING,
    "messages": OWN_FILE,
    "readiness": OWN_ROW,
    "settlement": OWN_ROW,
    "waivers": SOLE_FILE,
}
OWN_COMPUTED = ("deadlines", "disputes", "month_so_far")
OWN_COLUMNS = {"file": FILE_NAME, "sender": f"if({SHARED_FILE}, null, sender)"}
MOST_ROWS_REMEMBERED = 200


class Page(NamedTuple):
    """Some rows of a table, and how many there are in all."""

    table: Table
    total: int


def table_names(scope: Scope) -> list[str]:
    """Return the tables that the reader may open."""
    is_narrowed = scope.aggregator_id is not None
    return sorted([*OWN_QUERIES, *OWN_COMPUTED] if is_narrowed else [*QUERIES, *COMPUTED])


def page(
    scope: Scope,
    name: str,
    month: date | None = None,
    search: str = "",
    limit: int = 100,
    offset: int = 0,
    newest_first: bool = False,
) -> Page:
    """Return the rows that hold every word of `search`. `newest_first` turns `messages` round."""
    if name not in QUERIES and name not in COMPUTED:
        raise NotFoundError("There is no such table.")
    if name not in table_names(scope):
        scope.must_see_all()
    if name in COMPUTED:
        return page_of(computed(scope, name, month), search, limit, offset)
    query = QUERIES[name]
    if scope.aggregator_id is not None:
        where = f"({query.where}) and {OWN_QUERIES[name]}"
        # The operator's reasons are free text, and may name others.
        hidden = {"reason": "null"} if name in ("decisions", "waivers") else {}
        query = replace(query, where=where, shown_as={**query.shown_as, **OWN_COLUMNS, **hidden})
    if newest_first and name == "messages":
        query = replace(query, order="received_at desc, sha256")
    if limit > MOST_ROWS_REMEMBERED:
        return _queried(scope, query, month, search, limit, offset)
    key = ("page", name, month, search, limit, offset, newest_first)
    return scope.remembered(key, lambda: _queried(scope, query, month, search, limit, offset))


def page_of(table: Table, search: str, limit: int, offset: int) -> Page:
    """Filter and page a table that is in memory."""
    rows = table.rows
    if words := search.lower().split():
        texts = (" ".join(map(cell_text, row)).lower() for row in rows)
        rows = [r for r, text in zip(rows, texts, strict=True) if all(w in text for w in words)]
    return Page(Table(table.columns, rows[offset : offset + limit]), len(rows))


def computed(scope: Scope, name: str, month: date | None) -> Table:
    """Return the reader's rows of a table that is worked out in Python."""
    if name not in OWN_COMPUTED:
        scope.must_see_all()
    now = scope.now()
    # Two of them move without a new published state.
    moment: Mapping[str, object] = {
        "deadlines": (now.replace(second=0, microsecond=0), now.second > 0),
        "disputes": scope.home.journal.end(),
    }
    table = scope.snapshot.remembered(
        ("computed", name, month, moment.get(name, first_open_day(now))),
        lambda: read_table(scope.snapshot.build, name, month).table,
    )
    if scope.aggregator_id is None:
        return table
    if "aggregator_id" in table.columns:
        at, own = table.columns.index("aggregator_id"), {scope.aggregator_id}
    else:
        at, own = table.columns.index("object_id"), set(scope.names())
    return Table(table.columns, [row for row in table.rows if row[at] in own])


def stale_in(scope: Scope, name: str, month: date | None) -> list[date]:
    """Return the months of a table whose inputs have changed since they were built."""
    of_computed = None if name in ("deadlines", "disputes") else "settlement"
    target = QUERIES[name].target if name in QUERIES else of_computed
    return [each for each in scope.stale_months(target) if month in (None, each)] if target else []


def table_notes(scope: Scope, name: str, month: date | None) -> list[str]:
    """Return what `show` says of a table that no aggregator reads, such as what it leaves out."""
    if name in OWN_QUERIES or name not in QUERIES or stale_in(scope, name, month):
        return []
    scope.must_see_all()
    return scope.remembered(("notes", name, month), lambda: caveats(scope.warehouse, name, month))


def _queried(
    scope: Scope, query: ResultQuery, month: date | None, search: str, limit: int, offset: int
) -> Page:
    if not query.is_built(scope.warehouse):
        return Page(Table(query.columns, []), 0)
    words = {f"word{at}": word for at, word in enumerate(search.lower().split())}
    # What is searched is what is shown, or a count would tell of a hidden name.
    text = f"lower(concat_ws(' ', {', '.join(query.shown)}))"
    where = " and ".join([f"({query.where})", *(f"contains({text}, ${name})" for name in words)])
    query = replace(query, where=where)
    [(total,)] = scope.fetch(replace(query, order="1").sql(["count(*)"], *span(month)), **words)
    sql = f"{query.sql(query.shown, *span(month))} limit {limit:d} offset {offset:d}"
    return Page(as_shown(scope.warehouse, query, scope.fetch(sql, **words)), total)
