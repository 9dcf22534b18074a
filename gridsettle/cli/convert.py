"""Between 80020 and tables."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridsettle.cli import export_options as export
from gridsettle.cli.options import Format, FormatOption, HomeOption, PathsArgument, day_option
from gridsettle.cli.outgoing import (
    ForceOption,
    NumberOption,
    OutOption,
    message_path,
    rules_if_any,
    write_messages,
)
from gridsettle.schemas.errors import GridsettleError

if TYPE_CHECKING:
    from gridsettle.schemas.findings import Finding

WARNINGS_SHOWN_PER_CODE = 3


class Target(StrEnum):
    CSV = "csv"
    METERING = "80020"


def convert(
    paths: PathsArgument,
    to: Annotated[Target, typer.Option(help="The format to write.")],
    sender: Annotated[
        str | None, typer.Option(metavar="INN", help="The aggregator's tax number.")
    ] = None,
    sender_name: Annotated[str | None, typer.Option(metavar="NAME", help="Its name.")] = None,
    point: Annotated[
        list[str] | None,
        typer.Option(metavar="CODE", help="The measuring point; once, or for each --column."),
    ] = None,
    channel: Annotated[
        list[str] | None,
        typer.Option(metavar="CODE", help="Likewise. By default the registry's, else 01."),
    ] = None,
    day: Annotated[list[date] | None, day_option(help="Only this day. Repeatable.")] = None,
    number: NumberOption = 1,
    out: OutOption = None,
    force: ForceOption = False,
    column: export.ColumnOption = None,
    unit: export.UnitOption = None,
    stamp: export.StampOption = None,
    time_column: export.TimeColumnOption = None,
    date_order: export.DateOrderOption = None,
    interval: export.IntervalOption = None,
    sheet: export.SheetOption = None,
    zone: export.TimezoneOption = None,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
) -> None:
    """Print 80020 messages as CSV, or write them from such CSV or a meter's export.

    The other options are for --to 80020. A home's registry supplies sender, point and channel.
    """
    layout = export.export_layout(
        column, unit, stamp, time_column, date_order, interval, sheet, zone
    )
    if to is Target.CSV:
        if any((sender, sender_name, point, channel, day, out)) or layout != export.export_layout():
            raise GridsettleError(
                "--to csv prints every period, and takes no options of --to 80020."
            )
        raise typer.Exit(_print_periods(paths))

    from gridsettle.cli.output import print_table, tell
    from gridsettle.parsers.conversion.addressing import Addressing
    from gridsettle.parsers.conversion.converting import ChannelTotal, Conversion
    from gridsettle.parsers.paths import read_inputs
    from gridsettle.schemas.registry import Registry
    from gridsettle.schemas.table import Table

    _check_shape("--sender", [sender] if sender else [], "[0-9]{6,12}", "a tax number")
    _check_shape("--point", point or [], r"\S{1,100}", "a point's code")
    _check_shape("--channel", channel or [], "[0-9]{2}", "two digits, such as 01")
    rules = rules_if_any(home)
    registry = rules.registry if rules else Registry()
    addressing = Addressing(registry, sender or None, sender_name, point or (), channel or ())
    conversion = Conversion(addressing, layout)
    conversion.read(read_inputs(paths))
    for note in conversion.notes:
        tell(note)
    messages = {
        message_path(out, to, message.sender, message.day, number): message
        for message in conversion.messages(number, datetime.now(UTC), day or ())
    }
    contents = {path: message.content for path, message in messages.items()}
    findings, has_unusable = _checked(contents)
    write_messages(contents, force)

    rows = [(str(path), *total) for path, message in messages.items() for total in message.totals()]
    print_table(Table(("file", *ChannelTotal._fields), rows), form)
    _tell_some(findings)
    gaps = conversion.gaps(day or ())
    for gap in gaps:
        tell(f"warning: {gap}")
    raise typer.Exit(int(has_unusable or bool(gaps)))


def _check_shape(option: str, values: Sequence[str], pattern: str, what: str) -> None:
    for value in values:
        if not re.fullmatch(pattern, value):
            raise typer.BadParameter(f"{value!r} is not {what}.", param_hint=option)


def _checked(contents: Mapping[Path, bytes]) -> tuple[list[tuple[Path, "Finding"]], bool]:
    """Reads the messages as the operator will. Also says whether a channel's day is unusable."""
    from gridsettle.parsers.messages import parse_message
    from gridsettle.schemas.findings import Severity

    findings, has_unusable = [], False
    for path, content in contents.items():
        message = parse_message(content)
        for finding in message.findings:
            if finding.severity is Severity.ERROR:
                raise GridsettleError(
                    f"{path} would be rejected, so nothing was written: {finding.cause()} "
                    "Correct the table."
                )
            findings.append((path, finding))
        has_unusable |= any(row.unusable_code for row in message.channel_days)
    return findings, has_unusable


def _tell_some(findings: Sequence[tuple[Path, "Finding"]]) -> None:
    from gridsettle.cli.output import finding_line, tell

    seen: Counter[str] = Counter()
    for path, finding in findings:
        seen[finding.code] += 1
        if seen[finding.code] <= WARNINGS_SHOWN_PER_CODE:
            tell(finding_line(str(path), finding))
    for code, count in seen.items():
        if count > WARNINGS_SHOWN_PER_CODE:
            tell(f"{code}: {count} in all. `gridsettle validate` lists them.")


def _print_periods(paths: Sequence[Path]) -> int:
    """Returns the exit code."""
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
    return 2 if not rows else int(failures > 0)
