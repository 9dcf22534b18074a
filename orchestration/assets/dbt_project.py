"""Describes the dbt models as assets, and their tests as checks."""

from collections.abc import Iterator, Mapping
from typing import Any

from dagster import AssetCheckSpec, AssetsDefinition, PartitionsDefinition
from dagster_dbt import DagsterDbtTranslator, DagsterDbtTranslatorSettings, dbt_assets

from gridsettle.build.dbt.runner import manifest_path
from gridsettle.orchestration.partitions import DAYS


class Translator(DagsterDbtTranslator):
    """Gives each model its group and its partitions."""

    def get_group_name(self, dbt_resource_props: Mapping[str, Any]) -> str:
        return "balancing" if "balancing" in dbt_resource_props["tags"] else "demand_response"

    def get_partitions_def(
        self, dbt_resource_props: Mapping[str, Any]
    ) -> PartitionsDefinition | None:
        """Partition only what is kept by the day. An intermediate model lasts for one batch."""
        config = dbt_resource_props["config"]
        is_daily = config.get("materialized") == "partitions" and "day_column" not in config["meta"]
        return DAYS if is_daily else None

    def get_asset_check_spec(self, *args: Any, **kwargs: Any) -> AssetCheckSpec | None:
        """Let no check block: a failed test fails the step, and an idle model has no result."""
        spec = super().get_asset_check_spec(*args, **kwargs)
        return spec._replace(blocking=False) if spec else None


def described_models() -> AssetsDefinition:
    """Return a definition that holds the models' and tests' specs. It is never run."""
    settings = DagsterDbtTranslatorSettings(enable_duplicate_source_asset_keys=True)
    describe = dbt_assets(manifest=manifest_path(), dagster_dbt_translator=Translator(settings))

    def dbt_models() -> Iterator[Any]:
        yield from ()

    return describe(dbt_models)
