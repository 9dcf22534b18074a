"""Commands that add to the ledger."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridsettle.api.values import as_market
from gridsettle.cli.calling import opened
from gridsettle.cli.options import (
    Format,
    FormatOption,
    HomeOption,
    PathsArgument,
    parser_of,
    time_option,
)
from gridsettle.cli.outbox import report_sending
from gridsettle.cli.output import finding_line, print_table, tell, tell_all
from gridsettle.schemas.table import Table

if TYPE_CHECKING:
    from gridsettle.services.intake.archiving import Outcome

WARNINGS_SHOWN_PER_CODE = 3


MarketOption = Annotated[
    str | None,
    typer.Option(
        "--market",
        metavar="NAME",
        parser=parser_of(as_market),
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
    with opened(home) as target:
        taken = target.ingest(
            paths,
            received_at=received_at,
            received_log=received_log,
            market=market,
            keep_going=True,
        )
    rows = [(o.file, o.sha256, o.status.value, o.is_repeat, len(o.findings)) for o in taken.files]
    if rows and (form is not Format.TABLE or len(rows) <= 20):
        print_table(Table(("file", "sha256", "status", "repeat", "findings"), rows), form)
    has_rejected = report_outcomes(taken.files)
    tell_all(taken.faults)
    if not rows and not taken.faults:
        tell("No files were found there.")
    if taken.sending:
        report_sending(taken.sending)
    raise typer.Exit(2 if taken.faults or not rows else int(has_rejected))


def report_outcomes(outcomes: Sequence["Outcome"]) -> bool:
    """Tell every error and a sample of the warnings, and return whether a file was rejected."""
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
