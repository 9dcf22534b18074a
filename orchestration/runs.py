"""Materialises the assets in this process, for `run`. Dagster is loaded only if there is work."""

import logging
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from functools import partial

from gridsettle.build.planning import Build
from gridsettle.build.targets import Grain, Target
from gridsettle.ledger.coverage import coverage
from gridsettle.schemas.market_time import FIRST_DAY, days_between, month_start
from gridsettle.services.balancing import bid_files
from gridsettle.services.builds import open_build
from gridsettle.services.context import HomeContext
from gridsettle.services.demand_response.run_days import warn_of_unknown_years
from gridsettle.services.intake import inbox
from gridsettle.services.intake.answering import answer_arrivals
from gridsettle.services.market import clearings

log = logging.getLogger(__name__)

# The command prints failures itself, and the whole log is in the instance.
QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def run_days(context: HomeContext, first: date, last: date) -> None:
    """Take in the inbox, and build these days and all that is stale. Each step is tried."""
    rules = context.rules()
    inbox.empty(context.home, context.now)
    errors: list[Exception] = []
    with open_build(context.home, rules, context.progress) as build:
        # The market comes first, as its prices and events are inputs of the rest.
        steps: list[Callable[[], None]] = [
            partial(clear_days, context, last),
            partial(_settle_days, context, build, first, last),
            partial(_settle_months, context, build, first, last),
        ]
        for step in steps:
            try:
                step()
            except Exception as error:
                errors.append(error)
        for later in dict.fromkeys(str(error) for error in errors[1:]):
            if later != str(errors[0]):
                log.error("%s", later)
        if errors:
            raise errors[0]


def clear_days(context: HomeContext, last: date) -> None:
    """Make one run for each day up to `last` whose case, or starting state, is new."""
    first = FIRST_DAY
    with open_build(context.home, context.rules(), context.progress) as build:
        while pending := clearings.to_clear(build.warehouse, first, last):
            _execute(context, "clear_market", pending.day, pending.day)
            first = pending.day + timedelta(1)


def daily_targets(targets: Sequence[Target]) -> list[Target]:
    """Return what `settle_days` builds. A run has one kind of partition, so months go apart."""
    return [t for t in targets if t.partitioned_by is not Grain.MONTH and not t.is_journalled]


def monthly_targets(targets: Sequence[Target]) -> list[Target]:
    """Return what `settle_months` builds."""
    return [target for target in targets if target.partitioned_by is Grain.MONTH]


def _settle_days(context: HomeContext, build: Build, first: date, last: date) -> None:
    days, covered = list(days_between(first, last)), coverage(build.warehouse)
    if (
        any(day > covered.get(month_start(day), date.min) for day in days)
        or build.stale(*daily_targets(build.targets))
        or bid_files.is_owed(build.warehouse, days)
    ):
        _execute(context, "settle_days", first, last)
    else:
        warn_of_unknown_years(build, days)
        answer_arrivals(context)


def _settle_months(context: HomeContext, build: Build, first: date, last: date) -> None:
    if build.stale(*monthly_targets(build.targets)):
        _execute(context, "settle_months", month_start(first), month_start(last))


def _execute(context: HomeContext, job: str, first: date, last: date) -> None:
    context.progress("Starting Dagster", 0, None)
    from gridsettle.orchestration.definitions import defs
    from gridsettle.orchestration.instance import open_instance
    from gridsettle.orchestration.partitions import range_tags
    from gridsettle.orchestration.resources import HOME

    with open_instance(context.home) as instance:
        defs.resolve_job_def(job).execute_in_process(
            QUIET, instance, resources={HOME: context}, tags=range_tags(first, last)
        )
