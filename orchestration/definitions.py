"""What `workspace.yaml` and `gridsettle serve` load."""

from dagster import Definitions, in_process_executor, load_assets_from_package_module

from gridsettle.orchestration import assets, jobs, schedules, sensors
from gridsettle.orchestration.resources import Site


def definitions(site: Site) -> Definitions:
    return Definitions(
        assets=load_assets_from_package_module(assets),
        jobs=[jobs.take_in, jobs.settle_days, jobs.settle_months, *jobs.DUTIES.values()],
        schedules=schedules.of(site),
        sensors=[sensors.watch_inbox, sensors.watch_mailbox, sensors.send_outbox, sensors.catch_up],
        resources={"site": site},
        # DuckDB allows one writer, so more processes would only wait.
        executor=in_process_executor,
    )


defs = definitions(Site())
