"""A day of the regional spot market. Each run is one day, as each starts from the one before.

The steps are imported as they run: Pyomo takes seconds to load, and most runs need none of it.
"""

from collections.abc import Iterator
from typing import Any

from dagster import (
    AssetCheckResult,
    AssetCheckSpec,
    AssetExecutionContext,
    MaterializeResult,
    Output,
    asset,
)

from gridsettle.orchestration.asset_graph import deps_of
from gridsettle.orchestration.partitions import DAYS, days_of
from gridsettle.orchestration.resources import HOME, home_context
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.market_time import is_past_due
from gridsettle.schemas.messages import Kind
from gridsettle.services.builds import open_build
from gridsettle.services.market import clearings
from gridsettle.services.market.targets import CLEARING

GROUP = CLEARING.service


@asset(
    required_resource_keys={HOME},
    deps=deps_of(CLEARING),
    partitions_def=DAYS,
    group_name=GROUP,
    output_required=False,
)
def case(context: AssetExecutionContext) -> Iterator[Output[Any]]:
    """The day's latest case, from the day before's end state. Skipped if it is cleared already."""
    resource = home_context(context)
    day = days_of(context)[-1]
    with open_build(resource.home, resource.rules()) as build:
        warehouse = build.warehouse
        source = clearings.to_clear(warehouse, day, day)
        if clearings.is_case_overdue(warehouse, day) and not is_past_due(
            Kind.EVENT, day, resource.now()
        ):
            # A failed job is tried again, so a case that comes before 18:00 is still cleared.
            raise GridsettleError(f"There is no case for {day} yet. Put it in the inbox.")
    if source:
        from gridsettle.services.market import daily_clearing

        facts = {"file": source.file, "starting_state": source.start_state_sha256 or "its own"}
        yield Output(daily_clearing.case_of(resource, source), metadata=facts)


@asset(required_resource_keys={HOME}, partitions_def=DAYS, group_name=GROUP, kinds={"pyomo"})
def provincial_pre_clearing(context: AssetExecutionContext, case: Any) -> Any:
    """Level 1: each province commits its own units."""
    from gridsettle.services.market import daily_clearing

    return daily_clearing.pre_clear(home_context(context), case.case)


@asset(
    required_resource_keys={HOME},
    partitions_def=DAYS,
    group_name=GROUP,
    kinds={"pyomo"},
    check_specs=[AssetCheckSpec("nothing_is_short", asset="regional_clearing")],
)
def regional_clearing(
    context: AssetExecutionContext, case: Any, provincial_pre_clearing: Any
) -> Iterator[Output[Any] | AssetCheckResult]:
    """Level 2: the region re-dispatches on the shared network, and sets prices."""
    from gridsettle.reports.clearing.shortages import shortage_lines
    from gridsettle.services.market import daily_clearing

    clearing = daily_clearing.clear_region(
        home_context(context), case.case, provincial_pre_clearing
    )
    facts = {"status": clearing.status.value, "total_cost": str(clearing.total_cost)}
    yield Output(clearing, metadata=facts)
    short = "\n".join(shortage_lines(clearing.shortages))
    yield AssetCheckResult(passed=not clearing.shortages, description=short or None)


@asset(required_resource_keys={HOME}, partitions_def=DAYS, group_name=GROUP, kinds={"duckdb"})
def market_results(
    context: AssetExecutionContext, case: Any, regional_clearing: Any
) -> MaterializeResult[None]:
    """Prices and dispatch in the archive and the warehouse, where a balancing group finds them."""
    from gridsettle.services.market import daily_clearing

    markets = daily_clearing.publish(home_context(context), case, regional_clearing)
    return MaterializeResult(metadata={"markets": markets})


@asset(
    required_resource_keys={HOME},
    deps=[market_results],
    partitions_def=DAYS,
    group_name=GROUP,
    kinds={"pyomo"},
)
def event_decision(
    context: AssetExecutionContext, case: Any, regional_clearing: Any
) -> MaterializeResult[None]:
    """Whether demand response would lower consumers' payment by enough to call it."""
    from gridsettle.services.market import daily_clearing

    resource = home_context(context)
    decision = daily_clearing.decide_event(resource, case, regional_clearing)
    notices = daily_clearing.notify_if_due(resource, case.source.day)
    daily_clearing.close_day(resource, case.source.day, decision)
    return MaterializeResult(
        metadata={"called": decision.is_called, "reason": decision.reason, "notices": notices}
    )
