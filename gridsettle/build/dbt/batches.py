"""Deals stale partitions out to dbt, so that its memory is bounded however much is stale."""

from collections.abc import Mapping, Sequence

from gridsettle.build import code
from gridsettle.build.ensuring import forget_unwanted, list_keys
from gridsettle.build.planning import DIFFERS
from gridsettle.build.targets import DbtModels, Key, Target
from gridsettle.store.warehouse import Warehouse

# A full batch takes up to 3.5 GB. An aggregator's month is never split.
BATCH_WEIGHT = 2_000_000

NEXT_BATCH = """
    with months as (
        select owner, date_trunc('month', day) as month,
            sum(weight * coalesce(devices, 0)) as weight
        from queued left join (
            select aggregator_id as owner, count(*) as devices from rules.devices group by all
        ) using (owner)
        group by all
    ),
    taken as (
        from months
        window in_turn as (order by month, owner)
        qualify row_number() over in_turn = 1 or sum(weight) over in_turn <= $most_weight
    )
    select target, owner, day, code from queued semi join taken
        on queued.owner = taken.owner and date_trunc('month', day) = month
"""
IN_BATCH = "(target, owner, day) in (select (target_name, aggregator_id, day) from build.batch)"


def queue(warehouse: Warehouse, work: Mapping[Target, Sequence[Key]]) -> None:
    """Mark the partitions as unfinished, and queue those that no earlier attempt has built."""
    warehouse.execute(
        """create or replace temp table queued
        (target varchar, owner varchar, day date, code varchar, weight integer)"""
    )
    with warehouse.transaction():
        for target, keys in work.items():
            assert isinstance(target.build, DbtModels)
            own = {"target": target.name, "code": code.fingerprint(target)}
            if _was_built_by_other_code(warehouse, own):
                _drop_tables(warehouse, target)
            list_keys(warehouse, keys)
            warehouse.execute(
                """update build.partitions set is_unfinished = true
                where target = ? and (day, owner) in (select (day, owner) from listed_keys)""",
                [target.name],
            )
            warehouse.execute(
                f"""insert into queued select target, owner, day, $code, {target.build.weight}
                from build.partitions where target = $target and is_unfinished and {DIFFERS}""",
                own,
            )


def start(warehouse: Warehouse, most_weight: float) -> bool:
    """List the next partitions in `build.batch`, which the models read. Tell if there are any.

    Months go in order, so whatever a partition needs is in its batch or an earlier one.
    """
    with warehouse.transaction():
        warehouse.execute("delete from build.batch")
        count = warehouse.value(
            f"insert into build.batch {NEXT_BATCH}", {"most_weight": most_weight}
        )
        warehouse.execute(f"update build.partitions set built_by_code = '' where {IN_BATCH}")
        warehouse.execute(f"delete from queued where {IN_BATCH}")
    return bool(count)


def finish(warehouse: Warehouse) -> None:
    """Record the batch as built, once every model and data test has passed."""
    warehouse.execute("""
        update build.partitions set built_from = inputs, built_by_code = batch.code
        from build.batch
        where target = target_name and owner = aggregator_id and partitions.day = batch.day
    """)


def release(warehouse: Warehouse, targets: Sequence[Target]) -> None:
    """Let the targets be published again, once their last batch is built."""
    with warehouse.transaction():
        warehouse.execute(
            """update build.partitions set is_unfinished = false
            where is_unfinished and target in (select unnest(?))""",
            [[target.name for target in targets]],
        )
        forget_unwanted(warehouse)


def _was_built_by_other_code(warehouse: Warehouse, own: Mapping[str, str]) -> bool:
    sql = """select count(*) from build.partitions
        where target = $target and built_by_code not in ('', $code)"""
    return bool(warehouse.value(sql, own))


def _drop_tables(warehouse: Warehouse, target: Target) -> None:
    """Start the target afresh, as other SQL may have given its tables other columns."""
    for table in target.tables:
        warehouse.execute(f"drop table if exists {table}")
    warehouse.execute(
        """update build.partitions set built_by_code = '', is_unfinished = true
        where target = ? and built_by_code is not null""",
        [target.name],
    )
