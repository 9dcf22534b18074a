"""From the ledger to each object's monthly cost."""

from collections.abc import Iterator, Mapping
from itertools import count
from typing import Any

from dagster import (
    AssetCheckResult,
    AssetExecutionContext,
    AssetKey,
    BackfillPolicy,
    MaterializeResult,
    PartitionsDefinition,
    ResourceParam,
    asset,
)
from dagster_dbt import DagsterDbtTranslator, DagsterDbtTranslatorSettings, dbt_assets

from gridsettle.orchestration import steps
from gridsettle.orchestration.assets.intake import ledger
from gridsettle.orchestration.partitions import DAYS, MONTHS, by_day, days_of
from gridsettle.orchestration.resources import Site
from gridsettle.transforms.runner import manifest_path

UNIQUE_ID = "dagster_dbt/unique_id"


class Translator(DagsterDbtTranslator):
    def get_group_name(self, dbt_resource_props: Mapping[str, Any]) -> str:
        return "demand_response"

    def get_partitions_def(
        self, dbt_resource_props: Mapping[str, Any]
    ) -> PartitionsDefinition | None:
        """Only what is kept by the day. A working paper holds the last run, whatever its days."""
        config = dbt_resource_props["config"]
        is_daily = config.get("materialized") == "slices" and "slice_column" not in config["meta"]
        return DAYS if is_daily else None


@asset(deps=ledger.keys, kinds={"duckdb"}, **by_day("intake"))
def plan(context: AssetExecutionContext, site: ResourceParam[Site]) -> MaterializeResult[None]:
    """The days to compute: those asked for, the history they need, and all that has gone stale."""
    stale = steps.plan(site.home, site.rules(), days_of(context))
    span = f"{stale[0]} to {stale[-1]}" if stale else "none"
    return MaterializeResult(metadata={"stale_days": len(stale), "span": span})


@dbt_assets(
    manifest=manifest_path(),
    backfill_policy=BackfillPolicy.single_run(),
    dagster_dbt_translator=Translator(
        DagsterDbtTranslatorSettings(enable_duplicate_source_asset_keys=True)
    ),
)
def dbt_models(
    context: AssetExecutionContext, site: ResourceParam[Site]
) -> Iterator[MaterializeResult[None] | AssetCheckResult]:
    # The models pass working papers to each other, so a selection still builds them all.
    models = {spec.metadata[UNIQUE_ID]: spec.key for spec in dbt_models.specs}
    tests = {spec.metadata[UNIQUE_ID]: spec.key for spec in dbt_models.check_specs}
    done = count(1)
    results = steps.transform(
        site.home,
        site.rules(),
        lambda _: site.progress("Building models", next(done), len(models) + len(tests)),
    )
    for result in results:
        model, test = models.get(result.unique_id), tests.get(result.unique_id)
        if model in context.selected_asset_keys and result.is_good:
            yield MaterializeResult(asset_key=model, metadata={"seconds": result.seconds})
        elif test and test in context.selected_asset_check_keys and result.status != "skipped":
            yield AssetCheckResult(
                asset_key=test.asset_key,
                check_name=test.name,
                passed=result.is_good,
                metadata={"failing_rows": result.failures},
            )
    steps.raise_failures(results)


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
