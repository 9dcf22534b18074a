"""A day of the regional spot market. Each run is one day, as each starts from the one before.

The steps are imported as they run: Pyomo takes seconds to load, and most runs need none of it.
"""

from collections.abc import Iterator
from typing import Any

from dagster import (
    AssetCheckResult,
    AssetCheckSpec,
    AssetExecutionContext,
    AssetKey,
    MaterializeResult,
    Output,
    ResourceParam,
    asset,
)

from gridsettle.orchestration.partitions import DAYS, days_of
from gridsettle.orchestration.resources import Site
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.market_time import is_past_due
from gridsettle.schemas.messages import Kind
from gridsettle.store import clearings
from gridsettle.store.ledger import open_ledger

GROUP = "spot_market"


@asset(
    deps=[AssetKey(["ledger", "messages"])],
    partitions_def=DAYS,
    group_name=GROUP,
    output_required=False,
)
def case(context: AssetExecutionContext, site: ResourceParam[Site]) -> Iterator[Output[Any]]:
    """The day's latest case, from the day before's end state. Skipped if it is cleared already."""
    day = days_of(context)[-1]
    with open_ledger(site.home, site.rules()) as warehouse:
        source = clearings.to_clear(warehouse, day, day)
        if clearings.is_case_overdue(warehouse, day) and not is_past_due(
            Kind.EVENT, day, site.now()
        ):
            # A failed duty is tried again, so a case that comes before 18:00 is still cleared.
            raise GridsettleError(f"There is no case for {day} yet. Put it in the inbox.")
    if source:
        from gridsettle.orchestration import market_steps

        facts = {"file": source.file, "starting_state": source.start_state_sha256 or "its own"}
        yield Output(market_steps.case_of(site, source), metadata=facts)


@asset(partitions_def=DAYS, group_name=GROUP, kinds={"pyomo"})
def provincial_pre_clearing(case: Any, site: ResourceParam[Site]) -> Any:
    """Level 1: each province commits its own units."""
    from gridsettle.orchestration import market_steps

    return market_steps.pre_clear(site, case.case)


@asset(
    partitions_def=DAYS,
    group_name=GROUP,
    kinds={"pyomo"},
    check_specs=[AssetCheckSpec("nothing_is_short", asset="regional_clearing")],
)
def regional_clearing(
    case: Any, provincial_pre_clearing: Any, site: ResourceParam[Site]
) -> Iterator[Output[Any] | AssetCheckResult]:
    """Level 2: the region re-dispatches on the shared network, and sets prices."""
    from gridsettle.orchestration import market_steps
    from gridsettle.reports.clearing.shortages import shortage_lines

    clearing = market_steps.clear_region(site, case.case, provincial_pre_clearing)
    facts = {"status": clearing.status.value, "total_cost": str(clearing.total_cost)}
    yield Output(clearing, metadata=facts)
    short = "\n".join(shortage_lines(clearing.shortages))
    yield AssetCheckResult(passed=not clearing.shortages, description=short or None)


@asset(partitions_def=DAYS, group_name=GROUP, kinds={"duckdb"})
def market_results(
    case: Any, regional_clearing: Any, site: ResourceParam[Site]
) -> MaterializeResult[None]:
    """Prices and dispatch in the archive and the warehouse, where a balancing group finds them."""
    from gridsettle.orchestration import market_steps

    markets = market_steps.publish(site, case, regional_clearing)
    return MaterializeResult(metadata={"markets": markets})


@asset(deps=[market_results], partitions_def=DAYS, group_name=GROUP, kinds={"pyomo"})
def event_decision(
    case: Any, regional_clearing: Any, site: ResourceParam[Site]
) -> MaterializeResult[None]:
    """Whether demand response would lower consumers' payment by enough to call it."""
    from gridsettle.orchestration import market_steps

    decision = market_steps.decide_event(site, case, regional_clearing)
    notices = market_steps.notify_if_due(site, case.source.day)
    market_steps.close_day(site, case.source.day, decision)
    return MaterializeResult(
        metadata={"called": decision.is_called, "reason": decision.reason, "notices": notices}
    )
