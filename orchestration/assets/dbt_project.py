"""The dbt models as assets, and their tests as checks."""

from collections.abc import Iterator, Mapping
from itertools import count
from typing import Any

from dagster import (
    AssetCheckResult,
    AssetCheckSpec,
    AssetExecutionContext,
    BackfillPolicy,
    MaterializeResult,
    PartitionsDefinition,
    ResourceParam,
)
from dagster_dbt import DagsterDbtTranslator, DagsterDbtTranslatorSettings, dbt_assets

from gridsettle.orchestration import balancing_steps, steps
from gridsettle.orchestration.partitions import DAYS
from gridsettle.orchestration.resources import Site
from gridsettle.transforms.runner import manifest_path

UNIQUE_ID = "dagster_dbt/unique_id"
TRANSFORMS = {"demand_response": steps.transform, "balancing": balancing_steps.transform}


class Translator(DagsterDbtTranslator):
    def get_group_name(self, dbt_resource_props: Mapping[str, Any]) -> str:
        return "balancing" if "balancing" in dbt_resource_props["tags"] else "demand_response"

    def get_partitions_def(
        self, dbt_resource_props: Mapping[str, Any]
    ) -> PartitionsDefinition | None:
        """Only what is kept by the day. A working paper holds the last run, whatever its days."""
        config = dbt_resource_props["config"]
        is_daily = config.get("materialized") == "slices" and "slice_column" not in config["meta"]
        return DAYS if is_daily else None

    def get_asset_check_spec(self, *args: Any, **kwargs: Any) -> AssetCheckSpec | None:
        """A failed test fails the step itself. A blocking check would warn of each idle model."""
        spec = super().get_asset_check_spec(*args, **kwargs)
        return spec._replace(blocking=False) if spec else None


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
    done, results = count(1), []

    def on_node(_: str) -> None:
        site.progress("Building models", next(done), len(models) + len(tests))

    for group, transform in TRANSFORMS.items():
        selected = [
            k for k in context.selected_asset_keys if dbt_models.group_names_by_key[k] == group
        ]
        checked = [
            c
            for c in context.selected_asset_check_keys
            if dbt_models.group_names_by_key[c.asset_key] == group
        ]
        if selected or checked:
            built = transform(site.home, site.rules(), on_node)
            results += built
            if not built:
                yield from (
                    MaterializeResult(asset_key=key, metadata={"unchanged": True})
                    for key in context.job_def.asset_layer.asset_graph.toposorted_asset_keys
                    if key in selected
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
