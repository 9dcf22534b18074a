"""Materialises the assets in this process, for the commands."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from dagster import DagsterInstance

from gridsettle.orchestration import jobs
from gridsettle.orchestration.definitions import defs
from gridsettle.orchestration.instance import instance_folder
from gridsettle.orchestration.partitions import range_tags
from gridsettle.orchestration.resources import Site
from gridsettle.schemas.market_time import month_start
from gridsettle.store.warehouse import locked

# The command prints failures itself, and the whole log is in the instance.
QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


@contextmanager
def open_instance(site: Site) -> Iterator[DagsterInstance]:
    # Its configuration names the folder by this variable, so that a home can be moved.
    folder = os.environ["DAGSTER_HOME"] = str(instance_folder(site.home))
    with DagsterInstance.from_config(folder) as instance:
        yield instance


def run_days(site: Site, first: date, last: date) -> None:
    ranges = {
        jobs.settle_days.name: range_tags(first, last),
        jobs.settle_months.name: range_tags(month_start(first), month_start(last)),
    }
    with locked(site.home), open_instance(site) as instance:
        for name, tags in ranges.items():
            defs.resolve_job_def(name).execute_in_process(
                run_config=QUIET, instance=instance, resources={"site": site}, tags=tags
            )
