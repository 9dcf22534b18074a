"""What `workspace.yaml` and `gridsettle serve` load."""

from dagster import Definitions, in_process_executor, load_assets_from_modules

from gridsettle.orchestration import jobs, schedules, sensors
from gridsettle.orchestration.assets import daily, intake, market, results
from gridsettle.orchestration.resources import HOME
from gridsettle.orchestration.server import show_warnings_if_served
from gridsettle.services.builds import all_targets
from gridsettle.services.context import HomeContext


def definitions(context: HomeContext) -> Definitions:
    """Return every asset, job, schedule and sensor, working on this home by its clock."""
    # The market's steps are assets of their own.
    targets = [target for target in all_targets() if not target.is_journalled]
    return Definitions(
        assets=[
            *load_assets_from_modules([intake, daily, market]),
            results.assets_of(targets, "results", with_plan=True),
        ],
        jobs=[jobs.take_in, jobs.settle_days, jobs.settle_months, *jobs.SCHEDULED.values()],
        schedules=schedules.of(context),
        sensors=sensors.ALL,
        resources={HOME: context},
        # DuckDB allows one writer, so more processes would only wait.
        executor=in_process_executor,
    )


show_warnings_if_served()
defs = definitions(HomeContext())
