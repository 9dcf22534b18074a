"""Somebody else's figures against ours."""

from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridsettle.cli.options import Format, FormatOption, HomeOption, month_option, open_home
from gridsettle.schemas.errors import GridsettleError

if TYPE_CHECKING:
    from gridsettle.parsers.claims import Claim
    from gridsettle.schemas.rules import Rules
    from gridsettle.schemas.table import Cell
    from gridsettle.schemas.workings import ObjectWorking


def audit(
    file: Annotated[Path, typer.Argument(help="CSV or XLSX, or an act of ours as XLSX.")],
    month: Annotated[date, month_option(help="The month claimed.")],
    aggregator: Annotated[
        str | None, typer.Option(metavar="ID", help="The file speaks for this one alone.")
    ] = None,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
) -> None:
    """Print each difference between somebody else's figures and ours, with its cause."""
    from gridsettle.cli.output import print_table, tell
    from gridsettle.cli.up_to_date import settled_workings
    from gridsettle.ledger.rule_versions import RuleVersion
    from gridsettle.parsers.claims import read_claims
    from gridsettle.schemas.table import Table

    audited = open_home(home)
    rules = RuleVersion.current(audited).rules
    claims = read_claims(str(file), file.read_bytes())
    for warning in claims.warnings:
        tell(f"warning: {warning}")
    of_month = [claim for claim in claims if claim.month in (None, month)]
    if claims.claims and not of_month:
        raise GridsettleError(f"{file} has no figures for {month:%Y-%m}. Check --month.")
    aggregator = aggregator or claims.aggregator_id
    if aggregator and aggregator not in rules.registry.aggregator_by_id:
        raise GridsettleError(f"Aggregator {aggregator} is not in registry/aggregators.csv.")
    own = [term.object_id for term in rules.registry.terms_of(aggregator)] if aggregator else None
    rows = list(_differences(of_month, settled_workings(audited, month, own), rules))
    print_table(Table(("object_id", "field", "claimed", "computed", "cause"), rows), form)
    for fault in claims.wrong_totals:
        tell(str(fault))
    found = len(rows) + len(claims.wrong_totals)
    tell(f"Objects claimed: {len(of_month)}. Differences: {found}.")
    raise typer.Exit(int(found > 0))


def _differences(
    claims: Sequence["Claim"], workings: Sequence["ObjectWorking"], rules: "Rules"
) -> Iterator[tuple["Cell", ...]]:
    from gridsettle.models.demand_response.claims import differences
    from gridsettle.reports.audit import cause_of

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
