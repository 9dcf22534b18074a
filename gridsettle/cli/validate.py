"""Tells a sender what intake would say."""

import gc
import json
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridsettle.cli.intake import MarketOption
from gridsettle.cli.options import (
    Format,
    FormatOption,
    HomeOption,
    PathsArgument,
    open_home,
    time_option,
)
from gridsettle.cli.outgoing import rules_if_any
from gridsettle.schemas.findings import Finding, Language, Severity

if TYPE_CHECKING:
    from gridsettle.parsers.paths import InputFile
    from gridsettle.parsers.preflight import Forecast
    from gridsettle.schemas.rules import Rules

FINDING_FIELDS = ("code", "severity", "line", "message", "cause", "mend")
FORMAT_ALONE = "Only the format was checked. With --home, the registry and the deadline are too."
RUSSIAN = {
    "accepted": "будет принят",
    "late": "опоздание",
    "rejected": "будет отклонён",
    "error": "ошибка",
    "warning": "предупреждение",
    "info": "к сведению",
    "errors": "ошибок",
    "warnings": "предупреждений",
    FORMAT_ALONE: "Проверен только формат. С --home проверяются также реестр и срок.",
}


def validate(
    paths: PathsArgument,
    lang: Annotated[Language, typer.Option(help="The language of the findings.")] = Language.EN,
    strict: Annotated[bool, typer.Option("--strict", help="Fail on warnings too.")] = False,
    received_at: Annotated[
        datetime | None, time_option(help="Judge as if they arrived then; by default now.")
    ] = None,
    format_only: Annotated[
        bool, typer.Option("--format-only", help="Ignore the home's registry and the deadline.")
    ] = False,
    market: MarketOption = None,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
) -> None:
    """Check messages, prices and output as intake would, and store nothing.

    With no home, the format alone; with one, the registry and the deadline too.
    """
    with _loading_quickly():
        from gridsettle.cli.output import tell
        from gridsettle.parsers import preflight
        from gridsettle.parsers.paths import read_inputs
        from gridsettle.schemas.errors import Fault, InputError

        rules = None if format_only else rules_if_any(home)
    arrival = received_at or datetime.now(UTC)
    forecasts: list[Forecast] = []
    faults: list[Fault] = []
    tables: dict[int, InputFile] = {}  # by place among the forecasts
    for file in read_inputs(paths):
        if isinstance(file, Fault):
            faults.append(file)
            continue
        if preflight.may_be_table(file):
            tables[len(forecasts)] = file
        try:
            forecasts += preflight.forecasts(file, rules, arrival)
        except InputError as error:
            faults += error.faults
    if tables:
        places = list(tables)
        for index, forecast in _table_forecasts(list(tables.values()), rules, home, market):
            forecasts[places[index]] = forecast
    printers = {Format.TABLE: _print_lines, Format.CSV: _print_csv, Format.JSON: _print_json}
    printers[form](forecasts, lang)
    if forecasts and rules is None and not format_only:
        tell(_in(lang, FORMAT_ALONE))
    for fault in faults:
        tell(str(fault))
    if not forecasts and not faults:
        tell("No files were found there.")
    has_failed = any(
        each.count(Severity.ERROR) or (strict and each.count(Severity.WARNING))
        for each in forecasts
    )
    raise typer.Exit(2 if faults or not forecasts else int(has_failed))


def _table_forecasts(
    files: Sequence["InputFile"], rules: "Rules | None", home: Path | None, market: str | None
) -> Iterator[tuple[int, "Forecast"]]:
    """Whether a table fits depends on what the ledger holds, too."""
    from gridsettle.parsers.feeds.admission import FeedDesk
    from gridsettle.parsers.preflight import table_forecasts

    if rules is None or not (target := open_home(home)).warehouse.exists():
        yield from table_forecasts(files, FeedDesk(rules), market)
        return
    from gridsettle.store.feed_tables import feed_desk
    from gridsettle.store.warehouse import open_warehouse

    with open_warehouse(target) as warehouse:
        yield from table_forecasts(files, feed_desk(warehouse, rules), market)


@contextmanager
def _loading_quickly() -> Iterator[None]:
    """Modules and the registry live to the end, so searching them for garbage only costs time."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _in(language: Language, english: str) -> str:
    return RUSSIAN[english] if language is Language.RU else english


def _print_lines(forecasts: Sequence["Forecast"], language: Language) -> None:
    """One finding a line, as compilers print them, so that an editor can jump to it."""
    for each in forecasts:
        lines = [
            f"{each.file}{f':{finding.line}' if finding.line else ''}: "
            f"{_in(language, finding.severity)} [{finding.code}] {finding.message(language)}"
            for finding in each.findings
        ]
        counts = (
            f"{_in(language, f'{severity}s')}: {each.count(severity)}"
            for severity in (Severity.ERROR, Severity.WARNING)
        )
        lines.append(f"{each.file}: {_in(language, each.status)} ({', '.join(counts)})")
        for line in lines:
            # A name in a message must not steer the terminal, or pass for a line of ours.
            print("".join(sign if sign.isprintable() else " " for sign in line))


def _print_csv(forecasts: Sequence["Forecast"], language: Language) -> None:
    from gridsettle.cli.output import print_table
    from gridsettle.schemas.table import Table

    rows = [
        (each.file, each.kind, each.status, *fields)
        for each in forecasts
        for fields in [_fields(finding, language) for finding in each.findings]
        or [(None,) * len(FINDING_FIELDS)]
    ]
    print_table(Table(("file", "kind", "status", *FINDING_FIELDS), rows), Format.CSV)


def _print_json(forecasts: Sequence["Forecast"], language: Language) -> None:
    files = [
        {
            "file": each.file,
            "kind": each.kind,
            "status": each.status,
            "findings": [
                dict(zip(FINDING_FIELDS, _fields(finding, language), strict=True))
                for finding in each.findings
            ],
        }
        for each in forecasts
    ]
    json.dump(files, sys.stdout, ensure_ascii=False, indent=2)
    print()


def _fields(finding: Finding, language: Language) -> tuple[str | int | None, ...]:
    texts = (finding.message(language), finding.cause(language), finding.mend(language))
    return (finding.code, finding.severity, finding.line, *texts)
