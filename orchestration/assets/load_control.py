"""Load control's decisions, from the readings and plans that came through the inbox."""

from dagster import AssetExecutionContext, AssetKey, MaterializeResult, ResourceParam, asset

from gridsettle.orchestration.control_steps import decide_stale_days
from gridsettle.orchestration.resources import Site

INPUTS = ("control_readings", "control_plans", "control_commands", "control_loads")


@asset(
    deps=[AssetKey(["ledger", name]) for name in INPUTS],
    group_name="load_control",
    kinds={"python", "duckdb"},
)
def control_decisions(
    context: AssetExecutionContext, site: ResourceParam[Site]
) -> MaterializeResult[None]:
    """Shed, hold or restore, for each interval of the days whose inputs have changed."""
    done = decide_stale_days(site.home, site.rules())
    for day, notes in done.items():
        if notes:
            context.log.warning(f"Load control, {day}: {len(notes)} note(s). The first: {notes[0]}")
    return MaterializeResult(metadata={"days_decided": len(done)})
