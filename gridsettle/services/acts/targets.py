"""The drafts of a month's acts. Issuing an act is a decision, and so no target."""

from collections.abc import Mapping, Sequence

from gridsettle.build.planning import Build
from gridsettle.build.targets import Grain, Input, Key, Need, Summary, Target
from gridsettle.services.demand_response.targets import MONTHS, SERVICE, SETTLEMENT, registry_rows

PRINTED_SETTINGS = {"operator_name", "operator_tax_number", "vat_rates"}


def _draft(build: Build, keys: Sequence[Key]) -> Mapping[Key, Summary]:
    from gridsettle.services.acts import drafting

    return drafting.redraft(build, keys)


DRAFTS = Target(
    "draft_acts",
    "What `act issue` would freeze, in reports/drafts/, for each month that is run to its end.",
    Grain.MONTH,
    # One who has an act and no contract is owed the act that cancels it.
    keys=f"""
        from (
            select aggregator_id, month from {MONTHS}
            union select aggregator_id, month from ledger.acts where aggregator_id is not null
        ) semi join (from build.coverage where through_day = last_day(month)) using (month)""",
    inputs=[
        Input(
            "acts",
            """select owner, day, sha256 from keys
            join ledger.acts on month = day and coalesce(aggregator_id, owner) = owner""",
            assets=(),
        ),
        registry_rows("from rules.aggregators", "from rules.contract_terms", "from rules.devices"),
        # An act states the hash of the whole calendar file.
        Input("calendar", "select owner, keys.day, days from keys, rules.calendar_overrides days"),
        Input.of_settings(lambda rules: rules.settings.acts.model_dump(include=PRINTED_SETTINGS)),
    ],
    needs=[Need(SETTLEMENT)],
    build=_draft,
    code=[
        *(f"gridsettle.services.acts.{name}" for name in ("drafting", "composing", "act_figures")),
        *("gridsettle.reports.acts", "gridsettle.reports.correction_causes"),
    ],
    service=SERVICE,
)

TARGETS = [DRAFTS]
