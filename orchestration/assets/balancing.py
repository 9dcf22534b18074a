"""A balancing group's bids. Its prices, imbalances and shares are dbt models."""

from datetime import timedelta

from dagster import AssetExecutionContext, AssetKey, MaterializeResult, ResourceParam, asset

from gridsettle.orchestration import balancing_steps
from gridsettle.orchestration.partitions import by_day, days_of
from gridsettle.orchestration.resources import Site


@asset(
    deps=[AssetKey(["marts", "member_periods"]), AssetKey(["marts", "group_periods"])],
    kinds={"python", "duckdb"},
    **by_day("balancing"),
)
def bids(context: AssetExecutionContext, site: ResourceParam[Site]) -> MaterializeResult[None]:
    """Coefficients and bids for the day after, from data up to the day before."""
    balancing_steps.bid(site.home, site.rules())
    day = days_of(context)[-1] + timedelta(1)
    paths, notes = balancing_steps.write_bids(site.home, day)
    for note in notes:
        context.log.warning(note)
    return MaterializeResult(
        metadata={"day": str(day), "files": [path.name for path in paths], "notes": notes}
    )
