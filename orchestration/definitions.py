"""What `workspace.yaml` and `gridsettle serve` load."""

from dagster import Definitions, in_process_executor, load_assets_from_modules

from gridsettle.orchestration import jobs
from gridsettle.orchestration.assets import demand_response, intake
from gridsettle.orchestration.resources import Site

defs = Definitions(
    assets=load_assets_from_modules([intake, demand_response]),
    jobs=[jobs.settle_days, jobs.settle_months],
    resources={"site": Site()},
    # DuckDB allows one writer, so more processes would only wait.
    executor=in_process_executor,
)
