"""Tells a sender what intake would say."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, overload

from gridsettle.api.arguments import rules_of
from gridsettle.api.failures import explaining_failures
from gridsettle.api.values import PathLike, Paths, as_market, as_moment, path_list
from gridsettle.schemas.clock import system_clock
from gridsettle.schemas.errors import Fault, InputError
from gridsettle.schemas.findings import Severity
from gridsettle.schemas.forecasts import Forecast

if TYPE_CHECKING:
    from gridsettle.parsers.paths import InputFile
    from gridsettle.schemas.rules import Rules


@dataclass(frozen=True)
class Validation(Sequence[Forecast]):
    """What intake would say: a sequence with a `Forecast` for each message, table or attachment."""

    files: Sequence[Forecast]
    faults: Sequence[Fault] = ()  # of the paths that could not be read
    registry_warnings: Sequence[Fault] = ()

    def passes(self, strict: bool = False) -> bool:
        """Tell whether every file was read and has no error, nor a warning if `strict`."""
        failing = (Severity.ERROR, Severity.WARNING) if strict else (Severity.ERROR,)
        has_failed = any(file.count(severity) for file in self.files for severity in failing)
        return bool(self.files) and not self.faults and not has_failed

    def __len__(self) -> int:
        return len(self.files)

    @overload
    def __getitem__(self, index: int) -> Forecast: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Forecast]: ...
    def __getitem__(self, index: int | slice) -> Forecast | Sequence[Forecast]:
        return self.files[index]


@explaining_failures()
def validate(
    paths: Paths,
    *,
    home: PathLike | None = None,
    received_at: datetime | str | None = None,
    market: str | None = None,
    keep_going: bool = False,
) -> Validation:
    """Check messages, mails, prices and output as intake would, and store nothing.

    With no `home`, the format alone is checked; with one, the registry and the deadline too.
    `received_at` is by default now, and without an offset is Moscow time. A rejected file is a
    result. A path that cannot be read raises `InputError`, unless `keep_going` asks to have it
    among the result's `faults`.

    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> prices = pathlib.Path(folder.name, "prices.csv")
    >>> _ = prices.write_text("time,day_ahead\\n2025-01-15 10:00,much\\n")
    >>> [file] = validate([prices])
    >>> print(file.kind, file.status, file.findings[0].line, file.findings[0].code)
    prices rejected 2 table-fault
    >>> folder.cleanup()
    """
    from gridsettle.parsers import preflight
    from gridsettle.parsers.paths import read_inputs

    arrival, market = as_moment(received_at or system_clock()), as_market(market)
    rules = None if home is None else rules_of(home)
    forecasts: list[Forecast] = []
    faults: list[Fault] = []
    tables: dict[int, InputFile] = {}  # by place among the forecasts
    for file in read_inputs(path_list(paths)):
        if isinstance(file, Fault):
            faults.append(file)
            continue
        if preflight.may_be_table(file):
            tables[len(forecasts)] = file
        try:
            forecasts += preflight.forecasts(file, rules, arrival, received_at is not None)
        except InputError as error:
            faults += error.faults
    if faults and not keep_going:
        raise InputError(faults)
    if tables:
        places = list(tables)
        for index, forecast in _table_forecasts(list(tables.values()), rules, home, market):
            forecasts[places[index]] = forecast
    return Validation(forecasts, faults, rules.registry.warnings if rules else ())


def _table_forecasts(
    files: Sequence["InputFile"], rules: "Rules | None", home: PathLike | None, market: str | None
) -> Iterator[tuple[int, Forecast]]:
    """Judge the tables. Whether one fits depends on what the ledger holds, too."""
    from gridsettle.parsers.feeds.admission import FeedAdmission
    from gridsettle.parsers.preflight import table_forecasts

    if rules is not None and home is not None:
        from gridsettle.store.home import Home

        if (opened := Home.at(Path(home))).warehouse.exists():
            from gridsettle.ledger.feed_tables import feed_admission
            from gridsettle.services.builds import open_results

            with open_results(opened) as (build, _):
                yield from table_forecasts(files, feed_admission(build.warehouse, rules), market)
            return
    yield from table_forecasts(files, FeedAdmission(rules), market)
