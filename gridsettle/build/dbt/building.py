"""Builds the partitions of dbt's targets, a batch at a time. Nothing else starts dbt on a home."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count

from gridsettle.build.dbt import batches, runner
from gridsettle.build.ensuring import Built
from gridsettle.build.planning import Build
from gridsettle.build.targets import Key, Target
from gridsettle.schemas.errors import GridsettleError
from gridsettle.store.storage_faults import mend_for


class BuildError(GridsettleError):
    """A dbt model or data test failed."""


def build_models(
    build: Build, selection: Sequence[str], work: Mapping[Target, Sequence[Key]]
) -> list[runner.NodeResult]:
    """Build and test the partitions. If a model or a test fails, they stay stale."""
    warehouse, done = build.warehouse, count(1)
    nodes: dict[str, runner.NodeResult] = {}
    batches.queue(warehouse, work)
    while batches.start(warehouse, batches.BATCH_WEIGHT):
        try:
            results = runner.build(
                warehouse.home.warehouse,
                lambda _: build.progress("Building models", next(done), None),
                selection,
            )
        finally:
            # dbt shares this process's database, which would keep the batch's tables in memory.
            warehouse.execute(f"detach database if exists {runner.SCRATCH}")
        for result in results:
            earlier = nodes[result.unique_id].seconds if result.unique_id in nodes else 0
            nodes[result.unique_id] = replace(result, seconds=result.seconds + earlier)
        if not all(result.is_good for result in results):
            build.built.extend(Built(target, {}, results) for target in work)
            raise_failures(results)
        batches.finish(warehouse)
    batches.release(warehouse, list(work))
    return list(nodes.values())


def raise_failures(results: Iterable[runner.NodeResult]) -> None:
    """Raise a `BuildError` that names every model and test that failed, if one did."""
    failed = [r for r in results if not r.is_good and r.status != "skipped"]
    if failed:
        causes = "\n".join(f"{result.unique_id}: {result.message}" for result in failed)
        told = ("The build failed, and its results stay marked as stale.", causes, mend_for(causes))
        raise BuildError("\n".join(filter(None, told)))
