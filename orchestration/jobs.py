"""The jobs. A run has one kind of partition, so days and months are settled apart."""

from collections.abc import Iterable
from functools import partial

from dagster import AssetSelection, define_asset_job

from gridsettle.build.targets import Target
from gridsettle.orchestration.asset_graph import asset_keys
from gridsettle.orchestration.assets import daily, intake
from gridsettle.orchestration.assets.results import ALL_STALE, PLAN
from gridsettle.orchestration.runs import daily_targets, monthly_targets
from gridsettle.services.balancing.targets import BIDS
from gridsettle.services.builds import all_targets

# The UI has the whole log. The terminal of `serve` needs only what went wrong.
_job = partial(
    define_asset_job,
    config={"loggers": {"console": {"config": {"log_level": "WARNING"}}}},
    run_tags={ALL_STALE: "true"},
)


def _assets_of(targets: Iterable[Target]) -> AssetSelection:
    return AssetSelection.assets(*{key for target in targets for key in asset_keys(target)})


INTAKE = AssetSelection.assets(intake.rules, intake.ledger, intake.outbox)
SETTLING = (
    INTAKE
    | AssetSelection.assets(PLAN.key)
    | _assets_of(target for target in daily_targets(all_targets()) if target is not BIDS)
)

take_in = _job("take_in", INTAKE, description="Loads what arrived, and answers it.")
settle_days = _job(
    "settle_days",
    SETTLING | _assets_of([BIDS]),
    description="Takes in the inbox, and computes baselines, events, imbalances and bids.",
)
settle_months = _job(
    "settle_months",
    _assets_of(monthly_targets(all_targets())),
    description="Prices each object's month, and drafts the acts of a whole one.",
)

SCHEDULED = {
    name: _job(name, selection, description=description)
    for name, selection, description in (
        (
            "remind_availability",
            AssetSelection.assets(daily.availability_reminders),
            "Reminds those who have not yet declared for tomorrow.",
        ),
        (
            "close_availability",
            AssetSelection.assets(daily.availability_deadline, daily.declared_objects),
            "08:30: names who has not declared for tomorrow, and finds the declared objects.",
        ),
        (
            "write_bids",
            INTAKE | AssetSelection.groups("balancing"),
            "Writes each balancing group's coefficients and bids for tomorrow.",
        ),
        (
            "remind_metering",
            AssetSelection.assets(daily.metering_reminders),
            "Reminds those who have not yet sent yesterday's metering.",
        ),
        (
            "close_metering",
            SETTLING | AssetSelection.assets(daily.metering_deadline),
            "12:00: names whose metering is missing, and computes yesterday.",
        ),
        (
            "clear_market",
            AssetSelection.groups("spot_market"),
            "Clears tomorrow's spot market, and decides whether to call an event.",
        ),
        (
            "send_notices",
            AssetSelection.assets(daily.event_notices),
            "Tells every aggregator whether tomorrow has an event.",
        ),
        (
            "close_notices",
            AssetSelection.assets(daily.notice_deadline),
            "18:00: names who has had no notice for tomorrow.",
        ),
    )
}
