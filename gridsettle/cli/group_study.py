"""A balancing group's month: its study, its report and its members' statements."""

import re
import shlex
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridsettle.cli.options import Format, FormatOption, HomeOption, month_option, open_home
from gridsettle.models.balancing.methods import Method

if TYPE_CHECKING:
    from gridsettle.schemas.group_series import GroupSeries
    from gridsettle.schemas.group_study import GroupStudy, Savings
    from gridsettle.store.home import Home

# Fewer are done before the processes have loaded the solver.
BACKTESTS_WORTH_A_POOL = 32

GroupArgument = Annotated[str, typer.Argument(metavar="GROUP", help="Its id in members.csv.")]
MonthOption = Annotated[date, month_option(help="A month in the market's zone.")]


def study(
    group: GroupArgument,
    month: MonthOption,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
) -> None:
    """For each member: accuracy, cost under each rule, cheapest subgroup, and revenue."""
    from gridsettle.cli.output import print_table, tell
    from gridsettle.reports.group import tables
    from gridsettle.reports.group.caveats import caveats

    _, studied = study_month(open_home(home), group, month)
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
    for caveat in caveats(studied):
        tell(caveat)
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
) -> None:
    """Write the month as an HTML page and a statement for each member; print the page's path."""
    from gridsettle.cli.output import tell
    from gridsettle.reports.group.caveats import caveats

    page, studied, _ = write_report(open_home(home), group, month, method, subgroups, periods, out)
    print(page)
    tell(f"Members' statements: {len(studied.members)} in {page.with_name('statements')}")
    for caveat in caveats(studied):
        tell(caveat)


def study_month(home: "Home", group_id: str, month: date) -> tuple["GroupSeries", "GroupStudy"]:
    from gridsettle.cli.group_data import series_of
    from gridsettle.cli.output import showing_progress
    from gridsettle.models.balancing.study import study as study_of
    from gridsettle.services.balancing.settled_group import group_month
    from gridsettle.store.warehouse import locked, open_warehouse

    with locked(home):
        series = series_of(home.root, group_id)
        with open_warehouse(home) as warehouse:
            settled = group_month(warehouse, group_id, month)
    with showing_progress() as progress:
        return series, study_of(series, settled, progress)


def write_report(
    home: "Home",
    group_id: str,
    month: date,
    method: Method | None = None,
    most_backtests: int | None = None,
    by_period: bool = True,
    out: Path | None = None,
) -> tuple[Path, "GroupStudy", "Savings"]:
    from gridsettle.cli.output import showing_progress
    from gridsettle.executors import executor_if_needed, usable_cores
    from gridsettle.ledger.rule_versions import RuleVersion
    from gridsettle.models.balancing.savings import backtested_subgroups, savings
    from gridsettle.reports.group.page import group_page
    from gridsettle.store.files import write_atomically
    from gridsettle.store.warehouse import locked

    folder = (out or home.reports) / f"group-{_file_stem(group_id)}-{month:%Y-%m}"
    # A statement's periods must be those of its totals, whatever arrives meanwhile.
    with locked(home):
        series, studied = study_month(home, group_id, month)
        _write_statements(home, studied, folder / "statements", by_period)
        settings = RuleVersion.current(home).rules.settings
    chosen = method or settings.balancing.method
    backtests = len(backtested_subgroups(len(series.member_ids), chosen, most_backtests))
    cores = usable_cores() if backtests >= BACKTESTS_WORTH_A_POOL else 1
    with executor_if_needed(settings.workers, cores) as executor, showing_progress() as progress:
        saved = savings(series, month, chosen, most_backtests, progress, executor)
    write_atomically(folder / "report.html", group_page(studied, saved).encode())
    return folder / "report.html", studied, saved


def _write_statements(home: "Home", studied: "GroupStudy", folder: Path, by_period: bool) -> None:
    from gridsettle.cli.output import showing_progress
    from gridsettle.reports.group.statement import statement
    from gridsettle.services.balancing.settled_group import member_periods
    from gridsettle.store.files import write_atomically
    from gridsettle.store.warehouse import open_warehouse

    settled, written = studied.settled, set()
    prefix = f"statement-{settled.month:%Y-%m}-"
    with open_warehouse(home) as warehouse, showing_progress() as progress:
        for member in studied.members:
            path = folder / f"{prefix}{_file_stem(member.member_id)}.xlsx"
            periods = member_periods(warehouse, settled, member.member_id)
            write_atomically(path, statement(settled, member, periods, by_period))
            written.add(path)
            progress("Writing statements", len(written), len(studied.members))
    # A former member's would no longer add up with the rest.
    for path in set(folder.glob(f"{prefix}*.xlsx")) - written:
        path.unlink()


def _file_stem(name: str) -> str:
    """No two names share one, even where the file system ignores case."""
    from hashlib import sha256

    if re.fullmatch(r"[a-z0-9-]{1,60}", name):
        return name
    readable = "_".join(re.findall(r"[^\W_]+", name))[:40]
    return f"{readable}_{sha256(name.encode()).hexdigest()[:10]}"
