"""Commands that close a month."""

from datetime import UTC, date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridsettle.cli import audit, reconcile
from gridsettle.cli.options import (
    ByOption,
    Format,
    FormatOption,
    HomeOption,
    checked_rules,
    month_option,
    open_home,
    signer,
)

if TYPE_CHECKING:
    from gridsettle.ledger.rule_versions import RuleVersion
    from gridsettle.store.home import Home

app = typer.Typer(no_args_is_help=True, help="Issue, check and hand over a month's acts.")

NO_OPERATOR = "warning: the acts name no operator. Set operator_name under [acts] in the settings."

MonthOption = Annotated[date, month_option(help="The month of the service.")]
AggregatorOption = Annotated[
    str | None, typer.Option("--aggregator", metavar="ID", help="Only this aggregator's.")
]


@app.command()
def issue(
    month: MonthOption,
    aggregator: AggregatorOption = None,
    by: ByOption = None,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
) -> None:
    """Freeze each aggregator's acts, or a correction if they would now read otherwise."""
    from gridsettle.cli.output import print_table, showing_progress, tell
    from gridsettle.services.acts import issuing

    closed, issued_by = open_home(home), signer(by)
    rules = checked_rules(closed)
    issuing.refuse_provisional(month, datetime.now(UTC))
    _bring_up_to_date(closed, rules, month, aggregator)
    with showing_progress() as progress:
        outcomes = issuing.issue(
            closed, rules, month, aggregator, issued_by, datetime.now(UTC), progress
        )
    print_table(issuing.outcome_table(outcomes), form)
    if not any(outcome.is_new for outcome in outcomes):
        tell("Nothing that the acts state has changed, so nothing new was issued.")
    elif not rules.rules.settings.acts.operator_name:
        tell(NO_OPERATOR)


@app.command()
def draft(month: MonthOption, aggregator: AggregatorOption = None, home: HomeOption = None) -> None:
    """Write the acts as `act issue` would, marked as drafts. Nothing is frozen."""
    from gridsettle.cli.output import showing_progress, tell
    from gridsettle.services.acts import drafting, issuing

    drafted = open_home(home)
    rules = checked_rules(drafted)
    issuing.refuse_provisional(month, datetime.now(UTC))
    _bring_up_to_date(drafted, rules, month, aggregator)
    with showing_progress() as progress:
        count = drafting.draft_documents(
            drafted, rules, month, aggregator, datetime.now(UTC), progress
        )
    folder = drafting.drafts_folder(drafted, month)
    tell(f"Drafts in {folder}: {count}." if count else "The issued acts still stand: no drafts.")
    if count and not rules.rules.settings.acts.operator_name:
        tell(NO_OPERATOR)


@app.command()
def verify(
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="A bundle.")] = None,
    month: Annotated[date | None, month_option(help="Check this month's acts.")] = None,
    bundle: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Check a bundle; no home is needed.")
    ] = None,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
) -> None:
    """Recompute issued acts from the archive alone. Exit 1 if anything was altered or lost."""
    from gridsettle.cli.output import print_table, showing_progress, tell
    from gridsettle.schemas.verification import check_table

    if file and bundle:
        raise typer.BadParameter("Name one bundle.")
    path = file or bundle
    with showing_progress() as progress:
        if path:
            from gridsettle.services.acts.bundles import verify_bundle

            checks = verify_bundle(path, month)
        elif month:
            from gridsettle.services.acts.verifying import verify_month

            checks = verify_month(open_home(home), month, progress)
        else:
            raise typer.BadParameter("Give --month, or a bundle.")
    print_table(check_table(checks), form)
    if faults := sum(check.is_fault for check in checks):
        tell(f"Not verified. Faults: {faults}.")
        raise typer.Exit(1)
    tell("Verified.")


@app.command()
def export(
    month: MonthOption,
    aggregator: Annotated[str, typer.Option(metavar="ID", help="Whose month.")],
    version: Annotated[int | None, typer.Option(min=1, help="By default the latest.")] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="A file or a folder; by default reports/bundles/."),
    ] = None,
    home: HomeOption = None,
) -> None:
    """Pack an issued act with all it rests on, and nothing of any other aggregator's."""
    from gridsettle.services.acts.bundles import export_bundle

    print(export_bundle(open_home(home), month, aggregator, version, out))


def _bring_up_to_date(
    home: "Home", rules: "RuleVersion", month: date, aggregator_id: str | None
) -> None:
    from gridsettle.cli.results import run_days
    from gridsettle.schemas.market_time import month_end
    from gridsettle.services.acts.issuing import needs_run

    if needs_run(home, rules, month, aggregator_id):
        run_days(home, month, month_end(month))


app.command()(audit.audit)
app.command()(reconcile.reconcile)
