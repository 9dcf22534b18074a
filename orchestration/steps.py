"""What the demand-response assets do. Each step takes the home's lock, and is safe to repeat."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date
from decimal import Decimal

from gridsettle.models.demand_response.service_cost import ObjectMonth, cost, volume_mw
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.journal import Coverage
from gridsettle.schemas.market_time import month_start
from gridsettle.schemas.working_days import calendar_source, knows_transferred_days
from gridsettle.store import batches, settlement, slices
from gridsettle.store.home import Home
from gridsettle.store.ledger import catch_up, open_ledger
from gridsettle.store.rule_versions import RuleVersion
from gridsettle.store.storage_faults import mend_for
from gridsettle.store.warehouse import Warehouse, locked, open_warehouse
from gridsettle.transforms import runner
from gridsettle.transforms.project import fingerprint

log = logging.getLogger(__name__)


def plan(home: Home, rules: RuleVersion, days: Iterable[date]) -> list[date]:
    """Asks for results through these days. Returns the days whose results are now stale."""
    with open_ledger(home, rules) as warehouse:
        covered = slices.coverage(warehouse)
        wanted = {month_start(day): day for day in sorted(days)}
        if new := [day for month, day in wanted.items() if day > covered.get(month, date.min)]:
            home.journal.append([Coverage(through_days=tuple(new))])
            catch_up(warehouse, rules)
        _warn_of_unknown_years({month.year for month in wanted}, rules)
        slices.prepare_build(warehouse, f"{fingerprint()} {calendar_source()}")
        return slices.stale_days(warehouse, ["results"])


def transform(
    home: Home, rules: RuleVersion, on_node: Callable[[str], None] | None = None
) -> list[runner.NodeResult]:
    """Builds every stale slice. A batch stays stale if a model or a test fails, and ends it."""
    results: dict[str, runner.NodeResult] = {}
    with locked(home):
        plan(home, rules, [])
        with open_warehouse(home) as warehouse:
            has_work = _start_batch(warehouse)
        while has_work:
            built = runner.build(home.warehouse, on_node)
            for result in built:
                earlier = results.get(result.unique_id)
                seconds = result.seconds + (earlier.seconds if earlier else 0)
                results[result.unique_id] = replace(result, seconds=seconds)
            if not all(result.is_good for result in built):
                break
            with open_warehouse(home) as warehouse:
                batches.finish(warehouse)
                has_work = _start_batch(warehouse)
    return list(results.values())


def _start_batch(warehouse: Warehouse) -> bool:
    """Even a home with nothing to compute gets its tables."""
    if warehouse.has_table("marts.events") and not slices.stale_days(warehouse, slices.DBT_STAGES):
        return False
    batches.start_next(warehouse, batches.BATCH_WEIGHT)
    return True


def raise_failures(results: Iterable[runner.NodeResult]) -> None:
    failed = [r for r in results if not r.is_good and r.status != "skipped"]
    if failed:
        causes = "\n".join(f"{result.unique_id}: {result.message}" for result in failed)
        told = ("The build failed, and its results stay marked as stale.", causes, mend_for(causes))
        raise GridsettleError("\n".join(filter(None, told)))


def settle(home: Home, rules: RuleVersion) -> dict[date, Decimal]:
    """Prices every stale month. Returns the total cost of each month that has been run."""
    settings = rules.rules.settings.demand_response
    with locked(home):
        # Something may have arrived since the models were built.
        raise_failures(transform(home, rules))
        with open_warehouse(home) as warehouse:
            rows = []
            for counts in settlement.stale_object_months(warehouse):
                key = (counts.pop("aggregator_id"), counts.pop("object_id"), counts.pop("month"))
                month = ObjectMonth(**counts)
                days = (month.working_days, month.ready_days, month.events_called, month.events_met)
                factor = settings.duration_factor(month.duration_hours)
                terms = (factor, month.capacity_mw, month.price_per_mw)
                rows.append(
                    (*key, *days, *terms, volume_mw(month, settings), cost(month, settings))
                )
            settlement.replace_stale(warehouse, rows)
            return settlement.monthly_totals(warehouse)


def _warn_of_unknown_years(years: set[int], rules: RuleVersion) -> None:
    overridden = {day.year for day in rules.rules.registry.calendar}
    for year in sorted(years - overridden):
        if not knows_transferred_days(year):
            log.warning(
                "The holiday calendar has no transferred days off for %s. "
                "List them in registry/calendar.csv, or upgrade the holidays package.",
                year,
            )
