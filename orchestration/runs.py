"""Materialises the assets in this process, for the commands."""

from datetime import date

from gridsettle.orchestration import jobs
from gridsettle.orchestration.definitions import defs
from gridsettle.orchestration.instance import open_instance
from gridsettle.orchestration.partitions import range_tags
from gridsettle.orchestration.resources import Site
from gridsettle.schemas.market_time import month_start
from gridsettle.store.warehouse import locked

# The command prints failures itself, and the whole log is in the instance.
QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def run_days(site: Site, first: date, last: date) -> None:
    ranges = {
        jobs.settle_days.name: range_tags(first, last),
        jobs.settle_months.name: range_tags(month_start(first), month_start(last)),
    }
    with locked(site.home), open_instance(site.home) as instance:
        for name, tags in ranges.items():
            defs.resolve_job_def(name).execute_in_process(
                run_config=QUIET, instance=instance, resources={"site": site}, tags=tags
            )
