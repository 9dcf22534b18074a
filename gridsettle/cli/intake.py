"""Commands that add to the ledger."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridsettle.cli.options import (
    Format,
    FormatOption,
    HomeOption,
    PathsArgument,
    checked_rules,
    open_home,
    time_option,
)
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.feeds import market_name

if TYPE_CHECKING:
    from gridsettle.schemas.settings import SmtpSettings
    from gridsettle.services.intake.archiving import Outcome
    from gridsettle.store.home import Home

WARNINGS_SHOWN_PER_CODE = 3


def _market(text: str) -> str:
    try:
        return market_name(text)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


MarketOption = Annotated[
    str | None,
    typer.Option(
        "--market",
        metavar="NAME",
        parser=_market,
        help="The market that prices belong to; by default the one in the settings.",
    ),
]


def ingest(
    paths: PathsArgument,
    received_at: Annotated[
        datetime | None, time_option(help="When they arrived; Moscow time unless it says.")
    ] = None,
    received_log: Annotated[
        Path | None, typer.Option(metavar="CSV", help="A table of file, received_at.")
    ] = None,
    market: MarketOption = None,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
) -> None:
    """Archive and load messages, prices and output. They arrive now, unless you say when."""
    from gridsettle.cli.output import print_table, showing_progress, tell
    from gridsettle.ledger.workers import open_parsers
    from gridsettle.parsers.received_log import parse_received_log
    from gridsettle.schemas.table import Table
    from gridsettle.services.intake import archiving

    target = open_home(home)
    rules = checked_rules(target)
    log = None
    if received_log:
        log, warnings = parse_received_log(str(received_log), received_log.read_bytes())
        for warning in warnings:
            tell(f"warning: {warning}")
    times = archiving.ArrivalTimes(datetime.now(UTC), received_at, log)
    workers = rules.rules.settings.workers
    with showing_progress() as progress, open_parsers(target.archive, workers) as parsers:
        arrival_ids, faults = archiving.take_paths(
            target, paths, times, progress, market, parsers.greet
        )
        # Only now, so that the parsers work while DuckDB is imported.
        from gridsettle.ledger.replay import open_ledger
        from gridsettle.services.intake import receipts

        with open_ledger(target, rules, progress, parsers) as warehouse:
            outcomes = archiving.outcomes(warehouse, arrival_ids)
            progress("Writing receipts", 0, None)
            with _as_a_note("The files are taken, and their receipts wait for the next ingest"):
                receipts.issue(warehouse, rules.rules, datetime.now(UTC))
    rows = [(o.file, o.sha256, o.status.value, o.is_repeat, len(o.findings)) for o in outcomes]
    if rows and (form is not Format.TABLE or len(rows) <= 20):
        print_table(Table(("file", "sha256", "status", "repeat", "findings"), rows), form)
    has_rejected = report_outcomes(outcomes)
    for fault in faults:
        tell(str(fault))
    if not outcomes and not faults:
        tell("No files were found there.")
    _try_mail(target, rules.rules.settings.smtp)
    raise typer.Exit(2 if faults or not outcomes else int(has_rejected))


def _try_mail(home: "Home", settings: "SmtpSettings") -> None:
    if settings.host:
        from gridsettle.cli.outbox import report_sending
        from gridsettle.mail.smtp import send_pending

        with _as_a_note("The outbox was not sent"):
            report_sending(send_pending(home, settings, datetime.now(UTC)))


@contextmanager
def _as_a_note(note: str) -> Iterator[None]:
    """The exit code of `ingest` speaks of the files alone."""
    from gridsettle.cli.output import tell

    try:
        yield
    except (GridsettleError, OSError) as error:
        tell(f"{note}: {error}")


def report_outcomes(outcomes: Sequence["Outcome"]) -> bool:
    """Tells every error and a sample of the warnings. Returns whether a file was rejected."""
    from gridsettle.cli.output import finding_line, tell
    from gridsettle.schemas.findings import Severity
    from gridsettle.schemas.messages import Status

    seen: Counter[str] = Counter()
    for outcome in outcomes:
        for finding in outcome.findings:
            seen[finding.code] += finding.severity is not Severity.ERROR
            if seen[finding.code] <= WARNINGS_SHOWN_PER_CODE:
                tell(finding_line(outcome.origin, finding))
    unshown = [
        f"{code} ({count - WARNINGS_SHOWN_PER_CODE})"
        for code, count in seen.items()
        if count > WARNINGS_SHOWN_PER_CODE
    ]
    if unshown:
        tell(f"More warnings, all in `gridsettle show findings`: {', '.join(unshown)}.")
    statuses = Counter(outcome.status for outcome in outcomes)
    counts = ", ".join(f"{statuses[status]} {status}" for status in Status)
    repeats = sum(outcome.is_repeat for outcome in outcomes)
    if outcomes:
        tell(f"Files: {counts}" + (f"; {repeats} of them seen before." if repeats else "."))
    return Status.REJECTED in statuses
