"""From the ledger to each object's monthly cost."""

from dagster import (
    AssetExecutionContext,
    AssetKey,
    BackfillPolicy,
    MaterializeResult,
    ResourceParam,
    asset,
)

from gridsettle.orchestration import steps
from gridsettle.orchestration.assets.intake import ledger
from gridsettle.orchestration.partitions import MONTHS, by_day, days_of
from gridsettle.orchestration.resources import Site


@asset(deps=ledger.keys, kinds={"duckdb"}, **by_day("intake"))
def plan(context: AssetExecutionContext, site: ResourceParam[Site]) -> MaterializeResult[None]:
    """The days to compute: those asked for, the history they need, and all that has gone stale."""
    stale = steps.plan(site.home, site.rules(), days_of(context))
    span = f"{stale[0]} to {stale[-1]}" if stale else "none"
    return MaterializeResult(metadata={"stale_days": len(stale), "span": span})


@asset(
    deps=[AssetKey(["marts", "readiness"]), AssetKey(["marts", "events"])],
    partitions_def=MONTHS,
    backfill_policy=BackfillPolicy.single_run(),
    group_name="demand_response",
    kinds={"python", "duckdb"},
)
def settlement(
    context: AssetExecutionContext, site: ResourceParam[Site]
) -> MaterializeResult[None]:
    """Each object's volume and cost for the month, over the days that have been run."""
    totals = steps.settle(site.home, site.rules())
    days = set(days_of(context))
    return MaterializeResult(
        metadata={
            f"cost {month:%Y-%m}": str(total) for month, total in totals.items() if month in days
        }
    )
