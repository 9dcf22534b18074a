"""The month's report."""

from datetime import UTC, date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridsettle.cli.options import HomeOption, month_option, open_home

if TYPE_CHECKING:
    from gridsettle.schemas.month_results import MonthResults
    from gridsettle.store.home import Home


def report(
    month: Annotated[date, month_option(help="The month to report.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="By default reports/month-YYYY-MM.html in the home."),
    ] = None,
    home: HomeOption = None,
) -> None:
    """Write a month's report as one HTML file that needs no network, and print its path."""
    from gridsettle.cli.output import tell

    if out and out.is_dir():
        raise typer.BadParameter(f"{out} is a folder. Name a file with --out.")
    path, results = write_report(open_home(home), month, out)
    print(path)
    for caveat in results.caveats:
        tell(caveat)


def write_report(home: "Home", month: date, out: Path | None = None) -> tuple[Path, "MonthResults"]:
    from gridsettle.ledger.replay import open_ledger
    from gridsettle.ledger.rule_versions import RuleVersion
    from gridsettle.reports.month.page import month_page
    from gridsettle.services.results.month_results import month_results
    from gridsettle.store.files import write_atomically

    rules = RuleVersion.current(home)
    with open_ledger(home, rules) as warehouse:
        results = month_results(warehouse, rules, month, datetime.now(UTC))
    path = out or home.reports / f"month-{month:%Y-%m}.html"
    write_atomically(path, month_page(results).encode())
    return path, results
