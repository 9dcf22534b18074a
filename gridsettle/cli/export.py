"""Results for other programs."""

from datetime import UTC, date, datetime
from pathlib import Path
from typing import Annotated

import typer

from gridsettle.cli.options import Format, FormatOption, HomeOption, month_option, open_home


def export(
    month: Annotated[date | None, month_option(help="Only this month.")] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="By default reports/parquet/MONTH (or all) in the home."),
    ] = None,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
) -> None:
    """Write every table of `show` as a Parquet file."""
    from gridsettle.cli.output import print_table, tell
    from gridsettle.ledger.replay import open_ledger
    from gridsettle.ledger.rule_versions import RuleVersion
    from gridsettle.schemas.table import Table
    from gridsettle.services.results.parquet import export_tables

    exported = open_home(home)
    folder = out or exported.reports / "parquet" / (f"{month:%Y-%m}" if month else "all")
    if folder.is_file():
        raise typer.BadParameter(f"{folder} is a file. Name a folder with --out.")
    rules = RuleVersion.current(exported)
    with open_ledger(exported, rules) as warehouse:
        tables = list(export_tables(warehouse, rules, month, folder, datetime.now(UTC)))
    written = [(t.table, t.rows, str(t.file)) for t in tables if t.rows is not None]
    print_table(Table(("table", "rows", "file"), written), form)
    if unbuilt := [table.table for table in tables if table.rows is None]:
        tell(f"Not written, as they have never been built: {', '.join(unbuilt)}.")
    for caveat in dict.fromkeys(caveat for table in tables for caveat in table.caveats):
        tell(caveat)
