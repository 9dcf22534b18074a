"""Deals the stale slices out to dbt, so that its memory is bounded however much is stale."""

from gridsettle.store.slices import DBT_STAGES
from gridsettle.store.warehouse import Warehouse

# What a slice weighs for each of the aggregator's devices. A verdict takes some 22 baselines.
WEIGHT = "case stage when 'history' then 1 when 'results' then 3 else 66 end"
# A full batch takes up to 3.5 GB. An aggregator's month is never split.
BATCH_WEIGHT = 2_000_000


def start_next(warehouse: Warehouse, most_weight: float) -> None:
    """Lists its slices in `build.batch`, which the models read.

    Months go in order, so whatever a slice depends on is in its batch or an earlier one.
    """
    warehouse.execute(
        f"""
        create or replace table build.batch as
        with stale as (
            select *, date_trunc('month', day) as month from build.plan
            where stage in (select unnest($stages))
        ),
        months as (
            select aggregator_id, month, sum({WEIGHT} * coalesce(devices, 0)) as weight
            from stale left join (
                select aggregator_id, count(*) as devices from rules.devices group by all
            ) using (aggregator_id)
            group by all
        )
        select stage, aggregator_id, day from stale semi join (
            from months
            window in_turn as (order by month, aggregator_id)
            qualify row_number() over in_turn = 1 or sum(weight) over in_turn <= $most_weight
        ) using (aggregator_id, month)
        """,
        {"stages": list(DBT_STAGES), "most_weight": most_weight},
    )


def finish(warehouse: Warehouse) -> None:
    warehouse.execute("""
        update build.slices set is_fresh = true from build.batch
        where slices.stage = batch.stage and slices.aggregator_id = batch.aggregator_id
            and slices.day = batch.day
    """)
