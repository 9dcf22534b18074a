"""What the adapters share: the released questions about staleness, put to the targets."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date

from gridsettle.build.dbt import runner
from gridsettle.build.ensuring import ensure_all, mark_built
from gridsettle.build.targets import Key, Target
from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.services.builds import build_on, open_build
from gridsettle.store.home import Home
from gridsettle.store.warehouse import Warehouse

__all__ = ["built_nodes", "digests", "mark_all_built", "stale_days"]


def stale_days(warehouse: Warehouse, *targets: Target) -> list[date]:
    """Return the days, or the first days of months, on which any of the targets is stale."""
    return sorted({each.key.day for each in build_on(warehouse).stale(*targets)}) if targets else []


def digests(warehouse: Warehouse, target: Target) -> dict[Key, str]:
    """Return for each wanted partition a text that changes with its inputs."""
    build_on(warehouse).plan(target)
    sql = """select day, owner, md5(inputs::varchar) from build.partitions
        where target = ? and inputs is not null"""
    return {Key(day, owner): text for day, owner, text in warehouse.rows(sql, [target.name])}


def mark_all_built(warehouse: Warehouse, target: Target) -> None:
    """Record every stale partition of the target as built."""
    mark_built(warehouse, target, [each.key for each in build_on(warehouse).stale(target)])


def built_nodes(
    home: Home, rules: RuleVersion, targets: Sequence[Target], on_node: Callable[[str], None] | None
) -> list[runner.NodeResult]:
    """Build targets of dbt's, and return dbt's report, also of a failure."""
    from gridsettle.build.dbt.building import BuildError

    with open_build(home, rules) as build, suppress(BuildError):
        ensure_all(build, dict.fromkeys(targets))
    nodes = {node.unique_id: node for built in build.built for node in built.nodes}
    for unique_id in nodes if on_node else ():
        on_node(unique_id)  # type: ignore[misc]
    return list(nodes.values())
