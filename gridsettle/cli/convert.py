"""Between 80020 and tables."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from typing import Annotated

import typer

from gridsettle.api import conversion
from gridsettle.api.conversion import Periods, WrittenMessages
from gridsettle.api.conversion import Target as Target
from gridsettle.cli import export_options as export
from gridsettle.cli.optional_home import home_if_any, tell_of_registry
from gridsettle.cli.options import (
    Format,
    FormatOption,
    HomeOption,
    PathsArgument,
    as_wrong_usage,
    day_option,
)
from gridsettle.cli.outgoing import ForceOption, NumberOption, OutOption
from gridsettle.cli.output import finding_line, print_table, tell
from gridsettle.schemas.findings import Finding

WARNINGS_SHOWN_PER_CODE = 3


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
    ratio: export.RatioOption = None,
    month: export.MonthOption = None,
) -> None:
    """Print 80020 messages as CSV, or write them from such CSV or a meter's export.

    The other options are for --to 80020. A home's registry supplies sender, point and channel.
    """
    with as_wrong_usage():
        result = conversion.convert(
            paths,
            to,
            sender=sender,
            sender_name=sender_name,
            point=point,
            channel=channel,
            day=day,
            number=number,
            out=out,
            force=force,
            home=home_if_any(home),
            keep_going=True,
            column=column,
            unit=unit,
            stamp=stamp,
            time_column=time_column,
            date_order=date_order,
            interval=interval,
            sheet=sheet,
            timezone=zone,
            ratio=ratio,
            month=month,
        )
    if isinstance(result, Periods):
        _print_periods(result)
        if not result.table.rows:
            raise typer.Exit(2)
    else:
        _print_totals(result, form)
    raise typer.Exit(int(not result.is_whole))


def _print_totals(written: WrittenMessages, form: Format) -> None:
    tell_of_registry(written.registry_warnings)
    for note in written.notes:
        tell(note)
    print_table(written.totals, form)
    _tell_some(written.findings)
    for gap in written.gaps:
        tell(f"warning: {gap}")


def _tell_some(findings: Sequence[tuple[str, Finding]]) -> None:
    seen: Counter[str] = Counter()
    for file, finding in findings:
        seen[finding.code] += 1
        if seen[finding.code] <= WARNINGS_SHOWN_PER_CODE:
            tell(finding_line(file, finding))
    for code, count in seen.items():
        if count > WARNINGS_SHOWN_PER_CODE:
            tell(f"{code}: {count} in all. `gridsettle validate` lists them.")


def _print_periods(periods: Periods) -> None:
    for file, finding in periods.findings:
        tell(finding_line(file, finding))
    for fault in periods.faults:
        tell(str(fault))
    if periods.table.rows:
        print_table(periods.table, Format.CSV)
