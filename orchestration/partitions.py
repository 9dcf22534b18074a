"""Delivery days and months, in Moscow time."""

from datetime import date
from typing import TypedDict

from dagster import (
    AssetExecutionContext,
    BackfillPolicy,
    DailyPartitionsDefinition,
    MonthlyPartitionsDefinition,
    PartitionsDefinition,
)

from gridsettle.schemas.market_time import FIRST_DAY, days_between

TIMEZONE = "Europe/Moscow"

# Today and tomorrow too: a day's messages start to come before it does.
DAYS = DailyPartitionsDefinition(start_date=str(FIRST_DAY), timezone=TIMEZONE, end_offset=2)
MONTHS = MonthlyPartitionsDefinition(start_date=str(FIRST_DAY), timezone=TIMEZONE, end_offset=2)


class Partitioning(TypedDict):
    partitions_def: PartitionsDefinition
    backfill_policy: BackfillPolicy
    group_name: str


def by_day(group: str) -> Partitioning:
    """The options of an asset that is kept by the day."""
    return Partitioning(
        partitions_def=DAYS, backfill_policy=BackfillPolicy.single_run(), group_name=group
    )


def range_tags(first: date, last: date) -> dict[str, str]:
    """Makes one run of a range: dbt costs by the call, not by the day."""
    return {
        "dagster/asset_partition_range_start": str(first),
        "dagster/asset_partition_range_end": str(last),
    }


def days_of(context: AssetExecutionContext) -> list[date]:
    """Return every day from the run's first partition to its last."""
    if context.has_partition_key:
        return [date.fromisoformat(context.partition_key)]
    keys = context.partition_key_range
    return list(days_between(date.fromisoformat(keys.start), date.fromisoformat(keys.end)))
