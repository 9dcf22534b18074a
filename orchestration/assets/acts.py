"""From each object's cost to the month's papers."""

from dagster import BackfillPolicy, MaterializeResult, ResourceParam, asset

from gridsettle.orchestration.acts import drafting
from gridsettle.orchestration.assets.demand_response import settlement
from gridsettle.orchestration.partitions import MONTHS
from gridsettle.orchestration.resources import Site


@asset(
    deps=[settlement],
    partitions_def=MONTHS,
    backfill_policy=BackfillPolicy.single_run(),
    group_name="demand_response",
    kinds={"python"},
)
def draft_acts(site: ResourceParam[Site]) -> MaterializeResult[None]:
    """What `act issue` would freeze, in reports/drafts/, for each month that is run to its end."""
    written = drafting.refresh(site.home, site.rules(), site.now())
    return MaterializeResult(
        metadata={f"drafted {month:%Y-%m}": count for month, count in written.items()}
    )
