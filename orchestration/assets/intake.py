"""From the inbox to the ledger."""

from collections.abc import Iterator

from dagster import (
    AssetCheckResult,
    AssetCheckSpec,
    AssetKey,
    AssetSpec,
    MaterializeResult,
    ResourceParam,
    asset,
    multi_asset,
)

from gridsettle.orchestration.event_steps import dispatch_notices
from gridsettle.orchestration.resources import Site
from gridsettle.store import inbox, receipts
from gridsettle.store.ledger import open_ledger
from gridsettle.store.mail_intake import held_mail

LEDGER_TABLES = {
    "messages": ("messages", "Every file that arrived, with its status and findings."),
    "readings": ("channel_days", "The hourly energy of each point and channel, from 80020."),
    "declarations": ("declarations", "Which objects and devices are stated to be ready."),
    "notices": ("notices", "Which objects are called to reduce, and from what hour."),
    "prices": ("prices", "Market results, from our own tables and the publishers' files."),
    "member_output": ("member_output", "Forecasts and output of balancing groups' members."),
    "control_readings": ("control_readings", "Power by interval, of consumers under load control."),
    "control_plans": ("control_plans", "Their volumes, limits and tolerances, by period."),
    "control_commands": ("control_commands", "Dispatch commands to load or unload."),
    "control_loads": ("control_loads", "The loads that can be switched."),
    "auction_orders": ("auction_orders", "Offers and bids for stored energy."),
    "auction_links": ("auction_links", "Which locations are near enough to trade."),
}


@asset(group_name="intake", kinds={"python"})
def rules(site: ResourceParam[Site]) -> MaterializeResult[None]:
    """The registry and settings, read afresh. A fault in them stops the run here."""
    version = site.rules()
    registry = version.rules.registry
    return MaterializeResult(
        metadata={
            "version": version.version,
            "aggregators": len(registry.aggregators),
            "objects": len(registry.terms_by_object),
            "devices": len(registry.devices),
        }
    )


@multi_asset(
    specs=[
        AssetSpec(
            ["ledger", name], deps=[rules], description=text, group_name="intake", kinds={"duckdb"}
        )
        for name, (_, text) in LEDGER_TABLES.items()
    ]
)
def ledger(site: ResourceParam[Site]) -> Iterator[MaterializeResult[None]]:
    inbox.empty(site.home, site.now)
    with open_ledger(site.home, site.rules(), site.progress) as warehouse:
        counts = {
            name: warehouse.value(f"select count(*) from ledger.{table}")
            for name, (table, _) in LEDGER_TABLES.items()
        }
    for name, count in counts.items():
        yield MaterializeResult(asset_key=["ledger", name], metadata={"dagster/row_count": count})


@asset(
    deps=[AssetKey(["ledger", "messages"])],
    group_name="intake",
    kinds={"python"},
    check_specs=[AssetCheckSpec("no_mail_waits_to_be_checked", asset="outbox")],
)
def outbox(site: ResourceParam[Site]) -> Iterator[MaterializeResult[None]]:
    """A receipt for every arrival. Notices that have since been mailed enter the ledger."""
    dispatch_notices(site)
    version = site.rules()
    with open_ledger(site.home, version) as warehouse:
        issued = receipts.issue(warehouse, version.rules, site.now())
    held = [sight.origin for sight in held_mail(site.home)]
    check = AssetCheckResult(passed=not held, description="\n".join(held) or None)
    yield MaterializeResult(metadata={"new_receipts": issued}, check_results=[check])
