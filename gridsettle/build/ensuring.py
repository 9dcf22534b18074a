"""Builds what is stale among the partitions asked for, and what they need, and nothing else."""

import logging
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from gridsettle.build import code
from gridsettle.build.planning import Build
from gridsettle.build.targets import DbtModels, Key, Need, Summary, Target, in_order
from gridsettle.store.warehouse import Warehouse

if TYPE_CHECKING:
    from gridsettle.build.dbt.runner import NodeResult

log = logging.getLogger(__name__)

# For each target the keys asked for, or None for all of them.
Requests = Mapping[Target, Iterable[Key] | None]
Work = dict[Target, list[Key]]


@dataclass(frozen=True)
class Built:
    """The partitions of a target that were built, and dbt's report on the models and tests."""

    target: Target
    partitions: Mapping[Key, Summary]
    nodes: Sequence["NodeResult"] = ()
    removed: Collection[Key] = ()  # those that were emptied, as they are no longer wanted


def ensure(build: Build, target: Target, keys: Iterable[Key] | None = None) -> None:
    """Bring these partitions of a target up to date; by default all of them."""
    ensure_all(build, {target: keys})


def ensure_all(build: Build, requests: Requests) -> None:
    """Bring partitions of several targets up to date, and add what was done to `build.built`.

    A failure holds up only what needs the failed target. It is raised once the rest is built.
    """
    journalled = {target: keys for target, keys in requests.items() if target.is_journalled}
    errors: list[Exception] = []
    # First, as what they journal is an input of the others.
    for target, keys in journalled.items():
        try:
            _build_in_turn(build, target, None if keys is None else set(keys))
        except Exception as error:
            errors.append(error)
    work = work_for(build, {t: keys for t, keys in requests.items() if t not in journalled})
    failed: set[Target] = set()
    for step in _steps(work):
        try:
            if failed.isdisjoint(in_order(list(step))):
                _build(build, step)
        except Exception as error:
            errors.append(error)
            failed.update(step)
    for later in errors[1:]:
        log.error("%s", later)
    if errors:
        raise errors[0]


def work_for(build: Build, requests: Requests) -> Work:
    """Return the stale partitions that the requests come to, each target after what it needs."""
    work = _with_needs(build, requests)
    # A dbt call runs all of a service's models, so none of their tables may be left half remade.
    selections = {t.build.selection for t in work if isinstance(t.build, DbtModels)}
    leftovers = {
        target: keys
        for target in build.targets
        if isinstance(target.build, DbtModels) and target.build.selection in selections
        if (keys := _left_by_other_code(build, target))
    }
    if not leftovers:
        return work
    return _with_needs(
        build, {t: [*work.get(t, ()), *leftovers.get(t, ())] for t in work | leftovers}
    )


def mark_built(warehouse: Warehouse, target: Target, keys: Collection[Key]) -> None:
    """Record that these partitions have been built from their present inputs and code."""
    list_keys(warehouse, keys)
    warehouse.execute(
        """update build.partitions set built_from = inputs, built_by_code = ?, is_unfinished = false
        where target = ? and (day, owner) in (select (day, owner) from listed_keys)""",
        [code.fingerprint(target), target.name],
    )
    forget_unwanted(warehouse)


def forget_unwanted(warehouse: Warehouse) -> None:
    """Drop the record of partitions that are no longer wanted, once their rows are gone."""
    warehouse.execute(
        """delete from build.partitions
        where inputs is null and built_from is null and not is_unfinished"""
    )


def list_keys(warehouse: Warehouse, keys: Collection[Key]) -> None:
    """Put the keys in the temporary table `listed_keys`."""
    warehouse.execute("create or replace temp table listed_keys (day date, owner varchar)")
    warehouse.insert("listed_keys", list(keys))


def _with_needs(build: Build, requests: Requests) -> Work:
    asked = {target: None if keys is None else set(keys) for target, keys in requests.items()}
    # Days are needed of every owner unless one was named: a device may have changed hands.
    is_by_owner = all(
        keys is not None and all(key.owner for key in keys) for keys in asked.values()
    )
    targets, work = in_order(list(requests)), {}
    stale = {target: [each.key for each in build.stale(target)] for target in targets}
    for target in reversed(targets):
        own = asked.get(target, set())
        keys = [key for key in stale[target] if own is None or {key, Key(key.day)} & own]
        if not keys:
            continue
        work[target] = keys
        for need in target.needs:
            needed = asked.setdefault(need.target, set())
            if needed is not None and stale[need.target]:
                needed |= _needed_keys(build.warehouse, need, keys, is_by_owner)
    return dict(reversed(work.items()))


def _needed_keys(
    warehouse: Warehouse, need: Need, keys: Sequence[Key], is_by_owner: bool
) -> set[Key]:
    list_keys(warehouse, set(keys) if is_by_owner else {Key(key.day) for key in keys})
    rows = warehouse.rows(
        f"""select distinct needed.day, spans.owner from build.partitions as needed join (
            select owner, ({need.first})::date as since, ({need.last})::date as until
            from listed_keys
        ) as spans on needed.day between since and until and spans.owner in ('', needed.owner)
        where target = ?""",
        [need.target.name],
    )
    return set(map(Key._make, rows))


def _left_by_other_code(build: Build, target: Target) -> list[Key]:
    build.plan(target)
    rows = build.warehouse.rows(
        "select day, owner from build.partitions where target = ? "
        "and (is_unfinished or built_by_code <> ?)",
        [target.name, code.fingerprint(target)],
    )
    return list(map(Key._make, rows))


def _steps(work: Work) -> list[Work]:
    """Group the targets that one dbt call builds. Any other is a step of its own."""
    steps: dict[object, Work] = {}
    for target, keys in work.items():
        together = target.build.selection if isinstance(target.build, DbtModels) else target
        steps.setdefault(together, {})[target] = keys
    # A group stands where its last target does, behind all that any of them needs.
    return sorted(steps.values(), key=lambda step: max(map(list(work).index, step)))


def _build(build: Build, step: Work) -> None:
    target, keys = next(iter(step.items()))
    removed = {each: _unwanted(build.warehouse, each) for each in step}
    if isinstance(target.build, DbtModels):
        from gridsettle.build.dbt.building import build_models

        nodes = build_models(build, target.build.selection, step)
        for each, own in step.items():
            build.built.append(Built(each, {key: {} for key in own}, nodes, removed[each]))
        return
    warehouse = build.warehouse
    with warehouse.transaction():
        list_keys(warehouse, keys)
        for table, column in target.tables.items():
            if warehouse.has_table(table):
                owner = "aggregator_id" if keys[0].owner else "''"
                warehouse.execute(
                    f"""delete from {table}
                    where ({column}, {owner}) in (select (day, owner) from listed_keys)"""
                )
        done = target.build(build, keys)
        mark_built(warehouse, target, done)
    build.built.append(Built(target, done, removed=removed[target]))


def _unwanted(warehouse: Warehouse, target: Target) -> set[Key]:
    sql = "select day, owner from build.partitions where target = ? and inputs is null"
    return set(map(Key._make, warehouse.rows(sql, [target.name])))


def _build_in_turn(build: Build, target: Target, asked: set[Key] | None) -> None:
    """Build one partition at a time, as each may make the next one stale."""
    assert not isinstance(target.build, DbtModels)
    tried: set[Key] = set()
    while True:
        keys = (each.key for each in build.stale(target) if each.key not in tried)
        key = next((key for key in keys if asked is None or key in asked), None)
        if key is None:
            return
        tried.add(key)
        build.built.append(Built(target, target.build(build, [key])))
