"""Materialises the assets in this process, for the commands."""

from datetime import date, timedelta

from gridsettle.orchestration import jobs
from gridsettle.orchestration.definitions import defs
from gridsettle.orchestration.instance import open_instance
from gridsettle.orchestration.partitions import range_tags
from gridsettle.orchestration.resources import Site
from gridsettle.schemas.market_time import FIRST_DAY, month_start
from gridsettle.store import clearings, inbox
from gridsettle.store.ledger import open_ledger
from gridsettle.store.warehouse import locked

# The command prints failures itself, and the whole log is in the instance.
QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def run_days(site: Site, first: date, last: date) -> None:
    """The market comes first, as its prices and events are inputs of the rest."""
    with locked(site.home):
        site.rules()
        # The assets empty it too, but only after the market, whose cases may be waiting there.
        inbox.empty(site.home, site.now)
        try:
            clear_days(site, last)
        finally:
            # A day that cannot be cleared must not keep anyone from being paid.
            _execute(site, jobs.settle_days.name, first, last)
            _execute(site, jobs.settle_months.name, month_start(first), month_start(last))


def clear_days(site: Site, last: date) -> None:
    """One run for each day up to `last` whose case, or starting state, is new."""
    first = FIRST_DAY
    while True:
        with open_ledger(site.home, site.rules(), site.progress) as warehouse:
            pending = clearings.to_clear(warehouse, first, last)
        if pending is None:
            return
        _execute(site, jobs.DUTIES["clear_market"].name, pending.day, pending.day)
        first = pending.day + timedelta(1)


def _execute(site: Site, job: str, first: date, last: date) -> None:
    with open_instance(site.home) as instance:
        defs.resolve_job_def(job).execute_in_process(
            QUIET, instance, resources={"site": site}, tags=range_tags(first, last)
        )
