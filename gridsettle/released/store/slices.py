"""The partitions of the demand-response service, under their released stage names."""

from collections.abc import Collection, Mapping
from datetime import date

from gridsettle.ledger.coverage import coverage, extend_coverage
from gridsettle.released import partitions
from gridsettle.services.builds import build_on
from gridsettle.services.demand_response.run_days import ask_for_history
from gridsettle.services.demand_response.targets import (
    ELIGIBILITY,
    HISTORY,
    REACH_DAYS,
    READINESS,
    SETTLEMENT,
)
from gridsettle.store.warehouse import Warehouse

__all__ = [
    "DBT_STAGES",
    "REACH_DAYS",
    "add_history",
    "add_needed",
    "coverage",
    "extend_coverage",
    "invalidate_aggregators",
    "invalidate_all",
    "invalidate_days",
    "mark_fresh",
    "prepare_build",
    "stale_days",
]


DBT_STAGES = ("history", "eligibility", "results")
_STAGES = dict(
    zip((*DBT_STAGES, "settlement"), (HISTORY, ELIGIBILITY, READINESS, SETTLEMENT), strict=True)
)


def add_needed(warehouse: Warehouse) -> None:
    """Record the partitions that the months asked for need."""
    warehouse.planned.clear()
    build_on(warehouse).plan(SETTLEMENT)


def add_history(warehouse: Warehouse, aggregator_ids: Collection[str], day: date) -> None:
    """Make a day's history wanted, for every aggregator that has a contract on it."""
    if aggregator_ids:
        ask_for_history(warehouse, day)


def invalidate_days(warehouse: Warehouse, changes: Collection[tuple[str, date]]) -> None:
    """Make stale all that can rest on the messages of these aggregators and days."""
    for aggregator_id, day in changes:
        _invalidate(
            warehouse,
            f"""owner = $owner and date_trunc('month', day) <= $day + {REACH_DAYS} and case target
                when 'history' then day = $day when 'settlement' then last_day(day) >= $day
                when 'eligibility' then day > $day else day >= $day end""",
            {"owner": aggregator_id, "day": day},
        )


def invalidate_aggregators(warehouse: Warehouse, aggregator_ids: Collection[str]) -> None:
    """Make all of these aggregators' partitions stale."""
    _invalidate(warehouse, "owner in (select unnest($ids::text[]))", {"ids": list(aggregator_ids)})


def invalidate_all(warehouse: Warehouse) -> None:
    """Make every partition of the service stale."""
    _invalidate(warehouse, "true", {})


def prepare_build(warehouse: Warehouse, engine_fingerprint: str) -> None:
    """Lay out the calendar and the plan. Each target now tells a change of its code by itself."""
    add_needed(warehouse)


def stale_days(warehouse: Warehouse, stages: Collection[str]) -> list[date]:
    """Return the days on which any of these stages is stale."""
    return partitions.stale_days(warehouse, *(_STAGES[s] for s in stages if s in _STAGES))


def mark_fresh(warehouse: Warehouse, stages: Collection[str]) -> None:
    """Record these stages as built."""
    for stage in stages:
        partitions.mark_all_built(warehouse, _STAGES[stage])


def _invalidate(warehouse: Warehouse, condition: str, parameters: Mapping[str, object]) -> None:
    warehouse.execute(
        f"""update build.partitions set built_by_code = '' where built_by_code is not null
        and target in (select unnest($targets)) and {condition}""",
        {"targets": [target.name for target in _STAGES.values()], **parameters},
    )
