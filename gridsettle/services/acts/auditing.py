"""Holds somebody else's figures against ours."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from gridsettle.models.demand_response.claims import differences
from gridsettle.parsers.claims import Claim, read_claims
from gridsettle.reports.audit import cause_of
from gridsettle.schemas.errors import Fault, GridsettleError
from gridsettle.schemas.rules import Rules
from gridsettle.schemas.table import Cell, Table
from gridsettle.schemas.workings import ObjectWorking
from gridsettle.services.context import HomeContext
from gridsettle.services.demand_response.explaining import settled_workings

COLUMNS = ("object_id", "field", "claimed", "computed", "cause")


@dataclass(frozen=True)
class Audit:
    """Each figure that differs from ours, with its cause, and the file's totals that are wrong."""

    differences: Table
    wrong_totals: Sequence[Fault]
    objects_claimed: int

    @property
    def findings(self) -> int:
        """The number of differences and wrong totals."""
        return len(self.differences.rows) + len(self.wrong_totals)


def audit(context: HomeContext, file: Path, month: date, aggregator_id: str | None) -> Audit:
    """Read the claimed figures, and compare them with the month as it is settled now."""
    rules = context.rules().rules
    claims = read_claims(str(file), file.read_bytes())
    for warning in claims.warnings:
        context.warn(f"warning: {warning}")
    of_month = [claim for claim in claims if claim.month in (None, month)]
    if claims.claims and not of_month:
        raise GridsettleError(f"{file} has no figures for {month:%Y-%m}. Check --month.")
    owner = aggregator_id or claims.aggregator_id
    if owner and owner not in rules.registry.aggregator_by_id:
        raise GridsettleError(f"Aggregator {owner} is not in registry/aggregators.csv.")
    own = [term.object_id for term in rules.registry.terms_of(owner)] if owner else None
    workings = settled_workings(context.home, month, own, context.warn)
    rows = list(_differences(of_month, workings, rules))
    return Audit(Table(COLUMNS, rows), claims.wrong_totals, len(of_month))


def _differences(
    claims: Sequence[Claim], workings: Sequence[ObjectWorking], rules: Rules
) -> Iterator[tuple[Cell, ...]]:

    settings = rules.settings.demand_response
    theirs = {claim.object_id: claim for claim in claims}
    ours = {working.object_id: working for working in workings}
    for object_id in sorted(theirs.keys() | ours.keys()):
        claim, working = theirs.get(object_id), ours.get(object_id)
        if claim and working:
            for found in differences({**claim.terms, **claim.figures}, working, settings):
                cause = cause_of(found, working, settings)
                yield object_id, found.field, found.claimed, found.computed, cause
        elif working:
            cause = f"Missing from the claim. We settle it at {working.cost}"
            yield object_id, "object_id", None, object_id, cause
        elif owner := rules.registry.owner_of(object_id):
            cause = f"Not settled here: it is {owner}'s, or has no contract in this month"
            yield object_id, "object_id", object_id, None, cause
        else:
            cause = "Not in registry/objects.csv"
            if rules.registry.owner_of(f"0{object_id}"):
                cause += f", which has 0{object_id}: Excel may have dropped its leading zero"
            yield object_id, "object_id", object_id, None, cause
