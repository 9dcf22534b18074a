"""The drafts of a month's acts. Issuing an act is a decision, and so no target."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from hashlib import sha256
from itertools import pairwise
from typing import TYPE_CHECKING

from gridsettle.build.planning import Build
from gridsettle.build.targets import Grain, Input, Key, Need, Summary, Target
from gridsettle.schemas.registry import days_of
from gridsettle.services.demand_response.rule_inputs import DatedRows, registry_rows
from gridsettle.services.demand_response.targets import MONTHS, SERVICE, SETTLEMENT

if TYPE_CHECKING:
    from gridsettle.schemas.rules import Rules


def _parties(rules: "Rules") -> str:
    """Return SQL for what an act prints of the parties and of VAT, as of its month's last day."""
    acts, registry = rules.settings.acts, rules.registry
    # What is in force changes only on these days.
    days = {date.min, *(rate.since for rate in acts.vat_rates)}
    facts = []
    for owner in registry.aggregator_by_id:
        own = {days_of(row)[0] for row in registry.aggregators if row.aggregator_id == owner}
        for since, following in pairwise([*sorted(days | own), date.max]):
            row = registry.aggregator_on(owner, since)
            undated = row and replace(row, start_date=None, end_date=None, certificate=None)
            printed = (
                undated,
                acts.operator_name,
                acts.operator_tax_number,
                acts.vat_percent(since),
            )
            digest = sha256(repr(printed).encode()).hexdigest()
            facts.append(
                f"('{owner.encode().hex()}', date '{since}', date '{following}', '{digest}')"
            )
    listed = ", ".join(facts) or "('', null::date, null::date, '')"
    return f"""select owner, day, digest from keys
        join (values {listed}) as parties (owner_hex, since, following, digest)
        on lower(hex(owner)) = owner_hex and last_day(day) >= since and last_day(day) < following"""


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
        registry_rows(
            *("day", "last_day(day)"),
            DatedRows("rules.contract_terms", "object_id, name"),
            DatedRows("rules.devices", "device_id, name", known_from="first_month"),
        ),
        Input("parties", _parties),
    ],
    needs=[Need(SETTLEMENT)],
    build=_draft,
    tables={"results.changed_acts": "month"},
    code=[
        *(f"gridsettle.services.acts.{name}" for name in ("drafting", "composing", "act_figures")),
        *("gridsettle.reports.acts", "gridsettle.reports.correction_causes"),
        *("gridsettle.reports.changed_acts", "gridsettle.parsers.own_rules"),
    ],
    service=SERVICE,
)

TARGETS = [DRAFTS]
