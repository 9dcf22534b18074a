"""Reads any table of `show` by its name, with what a reader must know before trusting it."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import NamedTuple

from gridsettle.build.planning import Build
from gridsettle.schemas.errors import UsageError
from gridsettle.schemas.table import Table
from gridsettle.services.results.queries import QUERIES, span
from gridsettle.services.results.reading import in_market_terms, result_table
from gridsettle.services.results.staleness import caveats


class Result(NamedTuple):
    """A table, and a sentence for each thing that is amiss with it."""

    table: Table
    caveats: list[str]


def _deadlines(build: Build, month: date | None) -> Result:
    from gridsettle.services.intake.deadlines import contracts_in_force, deadline_table

    warehouse = build.warehouse
    contracts = contracts_in_force(warehouse)
    return Result(deadline_table(warehouse, contracts, month, warehouse.home.now()), [])


def _disputes(build: Build, month: date | None) -> Result:
    from gridsettle.services.acts.disputes import dispute_table

    return Result(dispute_table(build.warehouse.home, month), [])


def _flags(build: Build, month: date | None) -> Result:
    from gridsettle.services.demand_response.flags import flag_caveats, flag_table

    flags = flag_table(build.warehouse, build.rules, month)
    return Result(flags, flag_caveats(build.warehouse, month))


def _month_so_far(build: Build, month: date | None) -> Result:
    from gridsettle.services.demand_response.month_so_far import month_so_far

    return Result(month_so_far(build, month), caveats(build.warehouse, "readiness", month))


def _deviations(build: Build, month: date | None) -> Result:
    from gridsettle.reports.load_control.tables import unpriced_notes
    from gridsettle.services.load_control.pricing import deviation_table

    warehouse, market = build.warehouse, build.rules.settings.market.name
    table = in_market_terms(warehouse, deviation_table(warehouse, market, *span(month)))
    told = [*caveats(warehouse, "control", month), *caveats(warehouse, "prices", month)]
    return Result(table, [*dict.fromkeys(told), *unpriced_notes(table)])


# The tables that are worked out when they are read. Any other is one of `QUERIES`.
COMPUTED: Mapping[str, Callable[[Build, date | None], Result]] = {
    "deadlines": _deadlines,
    "deviations": _deviations,
    "disputes": _disputes,
    "flags": _flags,
    "month_so_far": _month_so_far,
}


def read_table(build: Build, name: str, month: date | None) -> Result:
    """Return a table's rows for one month, or for all."""
    if name in COMPUTED:
        return COMPUTED[name](build, month)
    if name not in QUERIES:
        known = ", ".join(sorted([*QUERIES, *COMPUTED]))
        raise UsageError(f"There is no table {name!r}. There are: {known}.")
    return Result(result_table(build.warehouse, name, month), caveats(build.warehouse, name, month))
