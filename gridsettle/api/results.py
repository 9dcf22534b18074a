"""Building results, asking what is stale, and reading what is published."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from gridsettle.api import values
from gridsettle.api.base import HomeBase
from gridsettle.api.failures import explaining_failures
from gridsettle.api.values import Day, Month, PathLike
from gridsettle.schemas.errors import UsageError
from gridsettle.schemas.table import Table

if TYPE_CHECKING:
    import duckdb
    import pandas as pd

    from gridsettle.schemas.month_results import MonthResults
    from gridsettle.services.intake.archiving import Outcome
    from gridsettle.services.results.parquet import Exported
    from gridsettle.services.results.tables import Result


@dataclass(frozen=True)
class Run:
    """The days that were run, the files taken from the inbox, and the messages still owed."""

    first: date
    last: date
    files: Sequence[Outcome]
    # By kind and status, such as ("metering", "missing").
    absent_messages: Mapping[tuple[str, str], int]
    # The table that has the money, or None if the registry has nothing to settle.
    settled_table: str | None


class StalePartition(NamedTuple):
    """One row of `status`."""

    target: str
    key: str
    reason: str


class Report(NamedTuple):
    """A month's report as a file, and the results that it shows."""

    path: Path
    results: MonthResults


class ResultMethods(HomeBase):
    """The methods of `Home` that build and read results."""

    @explaining_failures()
    def run(
        self,
        *,
        day: Day | None = None,
        month: Month | None = None,
        first: Day | None = None,
        last: Day | None = None,
    ) -> Run:
        """Take in the inbox, and build the days asked for and all that is stale, through Dagster.

        Give a `day` (its month, through that day), a `month`, or `first` and `last`.

        >>> home.run(month="2019-07").last
        datetime.date(2019, 7, 31)
        """
        from gridsettle.orchestration.runs import run_days
        from gridsettle.services.builds import open_results
        from gridsettle.services.intake import archiving
        from gridsettle.services.intake.deadlines import count_absent
        from gridsettle.services.results.staleness import changed_acts

        context = self._context
        since, until = days_to_run(context.now(), day, month, first, last)
        registry, position = context.announced_rules().rules.registry, context.home.journal.end()
        run_days(context, since, until)
        with open_results(context.home) as (build, _):
            ids = archiving.arrivals_after(build.warehouse, position, "inbox")
            taken = archiving.outcomes(build.warehouse, ids)
            absent = count_absent(
                build.warehouse, registry, since.replace(day=1), until, context.now()
            )
            changed = changed_acts(build.warehouse, with_cause=True)
        for warning in changed:
            context.warn(f"warning: {warning}")
        table = "settlement" if registry.terms else "allocation" if registry.members else None
        counts = {(kind, status.value): count for (kind, status), count in sorted(absent.items())}
        return Run(since, until, taken, counts, table)

    @explaining_failures()
    def status(self) -> list[StalePartition]:
        """List what is stale and why. Nothing is built.

        >>> calendar = home.folder / "registry" / "calendar.csv"
        >>> _ = calendar.write_text("date,working\\n2019-07-31,no\\n")
        >>> home.status()[0]
        StalePartition(target='history', key='7701000001 2019-07-31', reason='changed: calendar')
        """
        from gridsettle.services.builds import NOT_LOADED, open_results

        with open_results(self._context.home) as (build, is_behind):
            rows = [StalePartition(t.name, t.key_text(k), why) for t, k, why in build.stale()]
        return [StalePartition("ledger", "", NOT_LOADED), *rows] if is_behind else rows

    @explaining_failures()
    def ensure(self, target: str, keys: str | Iterable[str] | None = None) -> dict[str, int]:
        """Build what is stale of one target, and what it needs, without Dagster.

        `keys` are written as `status` writes them, with or without the aggregator. The result
        counts the partitions that were built, by target. Only `run` asks for new days.

        >>> home.ensure("settlement", ["2019-07"])
        {}
        """
        from collections import Counter

        from gridsettle.build.ensuring import ensure
        from gridsettle.build.targets import Key
        from gridsettle.services.builds import open_build, target_named

        chosen, context = target_named(target), self._context
        read = values.as_month if chosen.grain == "month" else values.as_day
        parts = [text.rpartition(" ") for text in values.texts(keys)]
        asked = None if keys is None else [Key(read(day), owner) for owner, _, day in parts]
        with open_build(context.home, context.announced_rules(), context.progress) as build:
            ensure(build, chosen, asked)
        context.warn_of(build.warnings)
        return dict(Counter(built.target.name for built in build.built for _ in built.partitions))

    @explaining_failures()
    def show(
        self,
        name: str,
        *,
        month: Month | None = None,
        market: str | None = None,
        status: str | Iterable[str] = (),
    ) -> Result:
        """Return a table of `show` as plain rows, with its caveats. It waits for no writer."""
        from gridsettle.services.builds import NOT_LOADED, open_results
        from gridsettle.services.results.tables import Result, read_table

        if market and name != "prices":
            raise UsageError("Only the table of prices takes --market.")
        with open_results(self._context.home) as (build, is_behind):
            table, caveats = read_table(build, name, values.month_if_any(month))
        if market:
            table = Table(table.columns, [row for row in table.rows if row[-1] == market])
        if wanted := values.texts(status):
            table = _with_status(name, table, wanted)
        return Result(table, [NOT_LOADED, *caveats] if is_behind else caveats)

    def table(
        self,
        name: str,
        *,
        month: Month | None = None,
        market: str | None = None,
        status: str | Iterable[str] = (),
    ) -> pd.DataFrame:
        """Return a table of `show` as a frame. Money is `Decimal`, and moments are in UTC.

        If it is stale or partial, `attrs["caveats"]` says so, and `on_warning` hears of it.

        >>> frame = home.table("settlement", month="2019-07")
        >>> frame.cost.sum(), frame.attrs["caveats"]
        (Decimal('2300.00'), [])
        """
        from gridsettle.api.frames import as_frame

        table, caveats = self.show(name, month=month, market=market, status=status)
        for caveat in caveats:
            self._context.warn(caveat)
        frame = as_frame(table)
        frame.attrs["caveats"] = caveats
        return frame

    @contextmanager
    def connect(self) -> Iterator[duckdb.DuckDBPyConnection]:
        """Open a DuckDB session on the published results. It holds up no other command.

        >>> with home.connect() as session:
        ...     session.sql("select count(*) from marts.events").fetchall()
        [(1,)]
        """
        from gridsettle.services.builds import open_results

        with open_results(self._context.home) as (build, _):
            yield build.warehouse.connection

    @explaining_failures()
    def export(self, *, month: Month | None = None, out: PathLike | None = None) -> list[Exported]:
        """Write every table of `show` as a Parquet file, by default under `reports/parquet/`."""
        from gridsettle.services.builds import NOT_LOADED, open_results
        from gridsettle.services.results.parquet import export_tables

        home, chosen = self._context.home, values.month_if_any(month)
        name = f"{chosen:%Y-%m}" if chosen else "all"
        folder = values.path_if_any(out) or home.reports / "parquet" / name
        if folder.is_file():
            raise UsageError(f"{folder} is a file. Name a folder with --out.")
        with open_results(home) as (build, is_behind):
            if is_behind:
                self._context.warn(NOT_LOADED)
            return list(export_tables(build.warehouse, build.version, chosen, folder, home.now()))

    @explaining_failures()
    def report(self, month: Month, *, out: PathLike | None = None, language: str = "en") -> Report:
        """Write a month's report as one HTML file that needs no network, in "en" or "ru".

        >>> home.report("2019-07").path.name
        'month-2019-07.html'
        """
        from gridsettle.services.results.month_report import write_report

        path = values.path_if_any(out)
        if path and path.is_dir():
            raise UsageError(f"{path} is a folder. Name a file with --out.")
        with values.in_language(language):
            return Report(*write_report(self._context.home, values.as_month(month), path))


def days_to_run(
    now: datetime, day: Day | None, month: Month | None, first: Day | None, last: Day | None
) -> tuple[date, date]:
    """Return the first and the last day that the arguments of `run` ask for."""
    from gridsettle.schemas.market_time import FIRST_DAY, month_end, moscow_day

    if [bool(day), bool(month), bool(first or last)].count(True) != 1:
        raise UsageError("Give one of --day, --month, or --from with --to.")
    if month:
        first, last = values.as_month(month), month_end(values.as_month(month))
    first, last = day or first, day or last
    if not (first and last) or values.as_day(first) > values.as_day(last):
        raise UsageError("Give both --from and --to, the earlier day first.")
    since, tomorrow = values.as_day(first), moscow_day(now) + timedelta(1)
    if not FIRST_DAY <= since <= tomorrow:
        raise UsageError(f"Days from {FIRST_DAY} to tomorrow can be run, and not {since}.")
    # A day still to come would stand as not ready.
    return since, min(values.as_day(last), tomorrow)


def _with_status(name: str, table: Table, wanted: Sequence[str]) -> Table:
    from gridsettle.schemas.messages import Status
    from gridsettle.services.intake.deadlines import Timeliness

    if name not in ("deadlines", "messages"):
        raise UsageError("Only the tables of deadlines and messages take --status.")
    known: type[StrEnum] = Timeliness if name == "deadlines" else Status
    kept = {
        values.chosen(known, word.strip(), "--status")
        for text in wanted
        for word in text.split(",")
    }
    at = table.columns.index("status")
    return Table(table.columns, [row for row in table.rows if row[at] in kept])
