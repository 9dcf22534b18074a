"""A balancing group's month: its data, its study, its report and its members' statements."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import NamedTuple

from gridsettle.build.ensuring import ensure
from gridsettle.executors import executor_if_needed, usable_cores
from gridsettle.models.balancing.methods import Method
from gridsettle.schemas.group_series import GroupSeries
from gridsettle.schemas.group_study import GroupMonth, GroupStudy, Rule, Savings
from gridsettle.schemas.progress import Progress
from gridsettle.services.balancing.bill_figures import month_bills, sharing_in
from gridsettle.services.balancing.groups import group_series
from gridsettle.services.balancing.settled_group import group_month, member_periods
from gridsettle.services.balancing.targets import IMBALANCES
from gridsettle.services.builds import NOT_LOADED, open_build, open_results
from gridsettle.services.context import HomeContext
from gridsettle.store.files import file_stem, write_atomically
from gridsettle.store.warehouse import Warehouse

# Fewer are done before the processes have loaded the solver.
BACKTESTS_WORTH_A_POOL = 32


class GroupReport(NamedTuple):
    """A group's report as a file, with the study and the savings that it shows."""

    path: Path
    study: GroupStudy
    savings: Savings


@contextmanager
def open_imbalances(context: HomeContext) -> Iterator[Warehouse]:
    """Open one state of the results, in which the prices and imbalances are up to date."""
    rules = context.announced_rules()
    with open_results(context.home) as (build, is_behind):
        if not (stale := build.stale(IMBALANCES)):
            if is_behind:
                context.warn(NOT_LOADED)
            yield build.warehouse
            return
    first, last = stale[0].key.day, stale[-1].key.day
    context.warn(f"Building prices and imbalances of {first:%Y-%m} to {last:%Y-%m}")
    with open_build(context.home, rules, context.progress) as build:
        ensure(build, IMBALANCES)
        yield build.warehouse


def month_series(
    warehouse: Warehouse, group_id: str, month: date
) -> tuple[GroupSeries, GroupMonth]:
    """Return the whole history of those who have a share in a month, and that month as settled."""
    series = group_series(warehouse, group_id)
    settled = group_month(warehouse, group_id, month)
    sharers = [at for at, name in enumerate(series.member_ids) if name in settled.allocations]
    return series.members(sharers), settled


def study_month(
    warehouse: Warehouse, group_id: str, month: date, progress: Progress
) -> tuple[GroupSeries, GroupStudy]:
    """Return the group's whole history, and the study of one month."""
    from gridsettle.models.balancing.study import study

    series, settled = month_series(warehouse, group_id, month)
    return series, study(series, settled, progress)


def write_report(
    context: HomeContext,
    group_id: str,
    month: date,
    method: Method | None = None,
    most_backtests: int | None = None,
    by_period: bool = True,
    out: Path | None = None,
) -> GroupReport:
    """Write the month as a page, with a statement for each member beside it."""
    from gridsettle.models.balancing.savings import backtested_subgroups, savings
    from gridsettle.reports.group.page import group_page

    folder = (out or context.home.reports) / f"group-{file_stem(group_id)}-{month:%Y-%m}"
    with open_imbalances(context) as warehouse:
        series, studied = study_month(warehouse, group_id, month, context.progress)
        settings = context.settings()
        rule, statements = sharing_in(settings, month), folder / "statements"
        _write_statements(warehouse, studied, rule, statements, by_period, context.progress)
    chosen = method or settings.balancing.on(month).method
    backtests = len(backtested_subgroups(len(series.member_ids), chosen, most_backtests))
    cores = usable_cores() if backtests >= BACKTESTS_WORTH_A_POOL else 1
    with executor_if_needed(settings.workers, cores) as executor:
        saved = savings(series, month, chosen, most_backtests, context.progress, executor)
    write_atomically(folder / "report.html", group_page(studied, saved).encode())
    return GroupReport(folder / "report.html", studied, saved)


def _write_statements(
    warehouse: Warehouse,
    studied: GroupStudy,
    rule: Rule,
    folder: Path,
    by_period: bool,
    progress: Progress,
) -> None:
    from gridsettle.reports.group.statement import statement

    settled, written = studied.settled, set()
    prefix = f"statement-{settled.month:%Y-%m}-"
    lines = month_bills(warehouse, settled.group_id, settled.month, rule)
    bills = {line.member_id: (rule, line) for line in lines}
    for member in studied.members:
        path = folder / f"{prefix}{file_stem(member.member_id)}.xlsx"
        periods = member_periods(warehouse, settled, member.member_id)
        write_atomically(
            path, statement(settled, member, periods, by_period, bills[member.member_id])
        )
        written.add(path)
        progress("Writing statements", len(written), len(studied.members))
    # A former member's would no longer add up with the rest, so it is kept apart.
    for path in set(folder.glob(f"{prefix}*.xlsx")) - written:
        (former := folder.with_name("former-members")).mkdir(exist_ok=True)
        path.replace(former / path.name)
