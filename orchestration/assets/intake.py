"""From the inbox to the ledger."""

from collections.abc import Iterator

from dagster import (
    AssetCheckResult,
    AssetCheckSpec,
    AssetExecutionContext,
    AssetKey,
    AssetSpec,
    DataVersion,
    MaterializeResult,
    asset,
    multi_asset,
)

from gridsettle.orchestration.resources import HOME, home_context
from gridsettle.services.builds import open_build
from gridsettle.services.intake import inbox
from gridsettle.services.intake.answering import answer_arrivals
from gridsettle.services.intake.mail_intake import held_mail

LEDGER_TABLES = {
    "messages": ("messages", "Every file that arrived, with its status and findings."),
    "readings": ("channel_days", "The hourly energy of each point and channel, from 80020."),
    "declarations": ("declarations", "Which objects and devices are stated to be ready."),
    "notices": ("notices", "Which objects are called to reduce, and from what hour."),
    "prices": ("prices", "Market results, from our own tables and the publishers' files."),
    "member_output": ("member_output", "Forecasts and output of balancing groups' members."),
    "control_readings": ("control_readings", "Power by interval, of consumers under load control."),
    "polls": ("polls", "What each polling session read from each meter."),
    "event_limits": ("event_limits", "What polled devices must stay under during an event."),
    "control_plans": ("control_plans", "Their volumes, limits and tolerances, by period."),
    "control_commands": ("control_commands", "Dispatch commands to load or unload."),
    "control_loads": ("control_loads", "The loads that can be switched."),
    "auction_orders": ("auction_orders", "Offers and bids for stored energy."),
    "auction_links": ("auction_links", "Which locations are near enough to trade."),
}


@asset(required_resource_keys={HOME}, group_name="intake", kinds={"python"})
def rules(context: AssetExecutionContext) -> MaterializeResult[None]:
    """The registry and settings, read afresh. A fault in them stops the run here."""
    version = home_context(context).rules()
    registry = version.rules.registry
    return MaterializeResult(
        data_version=DataVersion(version.version),
        metadata={
            "version": version.version,
            "aggregators": len(registry.aggregator_by_id),
            "objects": len(registry.terms_by_object),
            "devices": len(registry.rows_by_device),
        },
    )


@multi_asset(
    required_resource_keys={HOME},
    specs=[
        AssetSpec(
            ["ledger", name], deps=[rules], description=text, group_name="intake", kinds={"duckdb"}
        )
        for name, (_, text) in LEDGER_TABLES.items()
    ],
)
def ledger(context: AssetExecutionContext) -> Iterator[MaterializeResult[None]]:
    resource = home_context(context)
    inbox.empty(resource.home, resource.now)
    with open_build(resource.home, resource.rules(), resource.progress) as build:
        counts = {
            name: build.warehouse.value(f"select count(*) from ledger.{table}")
            for name, (table, _) in LEDGER_TABLES.items()
        }
    for name, count in counts.items():
        yield MaterializeResult(
            asset_key=["ledger", name],
            metadata={"dagster/row_count": count},
            data_version=DataVersion(str(count)),
        )


@asset(
    required_resource_keys={HOME},
    deps=[AssetKey(["ledger", "messages"])],
    group_name="intake",
    kinds={"python"},
    check_specs=[AssetCheckSpec("no_mail_waits_to_be_checked", asset="outbox")],
)
def outbox(context: AssetExecutionContext) -> Iterator[MaterializeResult[None]]:
    """A receipt for every arrival. Notices that have since been mailed enter the ledger."""
    resource = home_context(context)
    issued = answer_arrivals(resource)
    held = [mail.origin for mail in held_mail(resource.home)]
    check = AssetCheckResult(passed=not held, description="\n".join(held) or None)
    yield MaterializeResult(metadata={"new_receipts": issued}, check_results=[check])
