"""A balancing group's month: its study, its report and its members' statements."""

import shlex
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from gridsettle.cli.calling import opened
from gridsettle.cli.options import Format, FormatOption, HomeOption, LanguageOption, month_option
from gridsettle.cli.output import print_table, tell, tell_all
from gridsettle.models.balancing.methods import Method
from gridsettle.schemas.findings import Language

GroupArgument = Annotated[str, typer.Argument(metavar="GROUP", help="Its id in members.csv.")]
MonthOption = Annotated[date, month_option(help="A month in the market's zone.")]


def study(
    group: GroupArgument,
    month: MonthOption,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
    subgroups: Annotated[
        bool, typer.Option("--subgroups", help="Cost and premium revenue in every subgroup.")
    ] = False,
) -> None:
    """For each member: accuracy, cost under each rule, cheapest subgroup, and revenue."""
    from gridsettle.reports.group import tables
    from gridsettle.reports.group.caveats import caveats

    if subgroups:
        with opened(home) as asked:
            table = asked.study_subgroups(group, month)
        print_table(table, form)
        return
    with opened(home) as asked:
        studied = asked.study_group(group, month)
    if form is Format.TABLE:
        parts = {
            "Cost of forecast error": tables.with_total(tables.cost_table(studied), tables.COSTS),
            "Accuracy, and cost as a share of tariff revenue": tables.accuracy_table(studied),
            "Where each would pay least": tables.cheapest_table(studied),
            "Feed-in tariff against feed-in premium": tables.revenue_table(studied),
        }
        for title, table in parts.items():
            print(title)
            print_table(table, form)
            print()
    else:
        print_table(tables.study_table(studied), form)
    tell_all(caveats(studied))
    command = f"gridsettle group report {shlex.quote(group)} --month {month:%Y-%m}"
    tell(f"For charts, and a statement for each member: `{command}`.")


def report(
    group: GroupArgument,
    month: MonthOption,
    method: Annotated[
        Method | None, typer.Option(help="Whose savings to show; by default the home's.")
    ] = None,
    subgroups: Annotated[
        int | None, typer.Option(min=0, max=5000, metavar="N", help="Backtest at most so many.")
    ] = None,
    periods: Annotated[bool, typer.Option(help="List every period in the statements.")] = True,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", file_okay=False, help="By default reports/ in the home."),
    ] = None,
    home: HomeOption = None,
    lang: LanguageOption = Language.EN,
) -> None:
    """Write the month as an HTML page and a statement for each member; print the page's path."""
    from gridsettle.reports.group.caveats import caveats

    with opened(home) as asked:
        page, studied, _ = asked.report_group(
            group,
            month,
            method=method,
            subgroups=subgroups,
            periods=periods,
            out=out,
            language=lang,
        )
    print(page)
    tell(f"Members' statements: {len(studied.members)} in {page.with_name('statements')}")
    tell_all(caveats(studied))
