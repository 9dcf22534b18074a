"""The three deadlines of a delivery day, the reminders before them, and the event notice."""

from collections.abc import Iterator

from dagster import (
    AssetCheckResult,
    AssetCheckSpec,
    AssetExecutionContext,
    AssetKey,
    AssetsDefinition,
    MaterializeResult,
    asset,
)

from gridsettle.orchestration.partitions import by_day, days_of
from gridsettle.orchestration.resources import HOME, home_context
from gridsettle.schemas.messages import Kind
from gridsettle.services.demand_response import reminders
from gridsettle.services.demand_response.events import calling

DAILY = by_day("daily_cycle")
MESSAGES = AssetKey(["ledger", "messages"])


def _reminders(name: str, kind: Kind) -> AssetsDefinition:
    @asset(
        required_resource_keys={HOME},
        key=["reminders", name],
        deps=[MESSAGES],
        description=f"Letters to those whose {kind} message is still to come.",
        **DAILY,
    )
    def remind(context: AssetExecutionContext) -> MaterializeResult[None]:
        names = reminders.remind(home_context(context), kind, days_of(context))
        return MaterializeResult(metadata={"reminded": ", ".join(names) or "nobody"})

    return remind


def _deadline(name: str, kind: Kind, *after: AssetKey) -> AssetsDefinition:
    key = AssetKey(["deadlines", name])

    @asset(
        required_resource_keys={HOME},
        key=key,
        deps=[MESSAGES, *after],
        description=f"Whose {kind} message was late or is missing.",
        check_specs=[AssetCheckSpec("none_is_late_or_missing", asset=key)],
        **DAILY,
    )
    def deadline(context: AssetExecutionContext) -> Iterator[MaterializeResult[None]]:
        missed = reminders.close(home_context(context), kind, days_of(context))
        check = AssetCheckResult(passed=not missed, description="\n".join(missed) or None)
        yield MaterializeResult(metadata={"missed": len(missed)}, check_results=[check])

    return deadline


availability_reminders = _reminders("availability", Kind.AVAILABILITY)
metering_reminders = _reminders("metering", Kind.METERING)
availability_deadline = _deadline("availability", Kind.AVAILABILITY)
metering_deadline = _deadline("metering", Kind.METERING)


@asset(
    required_resource_keys={HOME},
    deps=[availability_deadline, AssetKey(["ledger", "declarations"])],
    **DAILY,
)
def declared_objects(context: AssetExecutionContext) -> MaterializeResult[None]:
    """The objects that can be called."""
    day = days_of(context)[-1]
    declared = calling.declared_objects(home_context(context), day)
    return MaterializeResult(metadata={"day": str(day), "objects": len(declared)})


@asset(required_resource_keys={HOME}, deps=[declared_objects, AssetKey("event_decision")], **DAILY)
def event_notices(context: AssetExecutionContext) -> MaterializeResult[None]:
    """A notice of an event, or of none, to each aggregator that lacks one."""
    # The latest day first: after downtime it is the one that may still be in time.
    issued = sum(
        calling.issue_notices(home_context(context), day) for day in reversed(days_of(context))
    )
    return MaterializeResult(metadata={"issued": issued})


notice_deadline = _deadline("notices", Kind.EVENT, event_notices.key)
