"""Asks for the results of some days, which makes their partitions wanted."""

import logging
from collections.abc import Iterable
from datetime import date

from gridsettle.build.planning import Build
from gridsettle.ledger.coverage import coverage
from gridsettle.ledger.replay import catch_up
from gridsettle.schemas.journal import Coverage
from gridsettle.schemas.market_time import month_start
from gridsettle.schemas.working_days import knows_transferred_days
from gridsettle.store.warehouse import Warehouse

log = logging.getLogger(__name__)


def ask_for(build: Build, days: Iterable[date]) -> list[date]:
    """Journal that each day's month is wanted through that day. Return the days that are new."""
    home, covered, days = build.warehouse.home, coverage(build.warehouse), sorted(days)
    new = [day for day in days if day > covered.get(month_start(day), date.min)]
    if through_days := tuple({month_start(day): day for day in new}.values()):
        home.journal.append([Coverage(through_days=through_days, recorded_at=home.now())])
        catch_up(build.warehouse, build.version)
    return new


def ask_for_history(warehouse: Warehouse, day: date) -> None:
    """Make a day's history wanted, before its month has been asked for."""
    sql = "insert into build.early_days select ?::date except from build.early_days"
    if warehouse.value(sql, [day]):
        warehouse.planned.clear()


def warn_of_unknown_years(build: Build, days: Iterable[date]) -> None:
    """Log a warning for each year whose days off the holiday calendar can only guess."""
    overridden = {day.year for day in build.rules.registry.calendar}
    for year in sorted({day.year for day in days} - overridden):
        if not knows_transferred_days(year):
            log.warning(
                "The holiday calendar has no transferred days off for %s. "
                "List them in registry/calendar.csv, or upgrade the holidays package.",
                year,
            )
