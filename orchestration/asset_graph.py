"""Makes Dagster's assets and edges from the targets, so that the graph shows what they read."""

from collections.abc import Iterable, Sequence

from dagster import AssetCheckKey, AssetCheckSpec, AssetKey, AssetSpec

from gridsettle.build.dbt.project import models_behind
from gridsettle.build.targets import DbtModels, Grain, Target
from gridsettle.orchestration.model_specs import model_specs
from gridsettle.orchestration.partitions import DAYS, MONTHS

PARTITIONS = {Grain.DAY: DAYS, Grain.MONTH: MONTHS, None: None}
UP_TO_DATE = "is_up_to_date"
# What we write ourselves enters the ledger like any file. Whatever reads it there also depends on
# the asset that wrote it. An edge into the ledger itself would close a cycle.
OWN_WRITERS = {
    AssetKey(["ledger", "notices"]): AssetKey("event_notices"),
    AssetKey(["ledger", "prices"]): AssetKey("market_results"),
}


def result_keys(target: Target) -> list[AssetKey]:
    """Return the assets that hold a target's results."""
    if isinstance(target.build, DbtModels):
        return [AssetKey(table.split(".")) for table in target.tables]
    return [AssetKey(target.asset or target.name)]


def asset_keys(target: Target) -> list[AssetKey]:
    """Return those assets, and the intermediate dbt models that feed them."""
    if not isinstance(target.build, DbtModels):
        return result_keys(target)
    names = models_behind(target.tables)
    return [spec.key for spec in model_specs().assets if spec.key.path[-1] in names]


def deps_of(target: Target) -> list[AssetKey]:
    """Return the assets of all that a target reads."""
    inputs = (AssetKey.from_user_string(name) for each in target.inputs for name in each.assets)
    return _with_writers([*inputs, *(k for need in target.needs for k in result_keys(need.target))])


def specs_of(targets: Sequence[Target]) -> list[AssetSpec]:
    """Return a spec for each asset of these targets. dbt's own lineage gives its models' edges."""
    wanted = {key for target in targets for key in asset_keys(target)}
    models = [
        spec.replace_attributes(deps=_with_writers(dep.asset_key for dep in spec.deps))
        for spec in model_specs().assets
        if spec.key in wanted
    ]
    return models + [
        AssetSpec(
            result_keys(target)[0],
            deps=deps_of(target),
            description=target.description,
            group_name=target.service,
            kinds={"python", "duckdb"},
            partitions_def=PARTITIONS[target.partitioned_by],
        )
        for target in targets
        if not isinstance(target.build, DbtModels)
    ]


def check_specs_of(targets: Sequence[Target]) -> list[AssetCheckSpec]:
    """Return dbt's tests, and for each result a check that says what `status` says."""
    wanted = {key for target in targets for key in asset_keys(target)}
    return [spec for spec in model_specs().checks if spec.asset_key in wanted] + [
        AssetCheckSpec(check.name, asset=check.asset_key, description="No partition is stale.")
        for target in targets
        for check in up_to_date_checks(target)
    ]


def up_to_date_checks(target: Target) -> list[AssetCheckKey]:
    """Return the checks that fail while any partition of the target is stale."""
    return [AssetCheckKey(key, UP_TO_DATE) for key in result_keys(target)]


def _with_writers(keys: Iterable[AssetKey]) -> list[AssetKey]:
    read = list(dict.fromkeys(keys))
    return read + [OWN_WRITERS[key] for key in read if key in OWN_WRITERS]
