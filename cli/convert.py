"""Between 80020 and tables."""

from enum import StrEnum
from typing import Annotated

import typer

from gridsettle.cli.options import Format, PathsArgument


class Target(StrEnum):
    CSV = "csv"


def convert(
    paths: PathsArgument, to: Annotated[Target, typer.Option(help="The format to write.")]
) -> None:
    """Print the periods of 80020 messages as CSV. Needs no home."""
    from gridsettle.cli.output import finding_line, print_table, tell
    from gridsettle.parsers.messages import PeriodRow, metering_rows
    from gridsettle.parsers.paths import read_inputs
    from gridsettle.schemas.errors import Fault
    from gridsettle.schemas.findings import has_errors
    from gridsettle.schemas.table import Table

    rows: list[PeriodRow] = []
    failures = 0
    for file in read_inputs(paths):
        if isinstance(file, Fault):
            tell(str(file))
            failures += 1
            continue
        message, periods = metering_rows(file.content)
        findings = [file.refusal] if file.refusal else message.findings
        for finding in findings:
            tell(finding_line(file.origin, finding))
        if not periods and not has_errors(findings):
            tell(f"{file.origin}: a message of class {message.kind} has no periods to convert.")
        failures += has_errors(findings) or not periods
        rows += periods
    if rows:
        print_table(Table(PeriodRow._fields, rows), Format.CSV)
    raise typer.Exit(2 if not rows else int(failures > 0))
