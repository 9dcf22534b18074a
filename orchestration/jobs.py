"""A run has one kind of partition, so days and months are two jobs."""

from dagster import AssetSelection, define_asset_job

from gridsettle.orchestration.assets import demand_response, intake

settle_days = define_asset_job(
    "settle_days",
    AssetSelection.assets(
        intake.rules, intake.ledger, demand_response.plan, demand_response.dbt_models
    ),
    description="Takes in the inbox, and computes baselines, readiness and events.",
)
settle_months = define_asset_job(
    "settle_months",
    AssetSelection.assets(demand_response.settlement),
    description="Prices each object's month.",
)
