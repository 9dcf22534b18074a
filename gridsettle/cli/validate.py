"""Tells a sender what intake would say."""

import gc
import json
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import Annotated

import typer

from gridsettle.api import validation
from gridsettle.cli.intake import MarketOption
from gridsettle.cli.optional_home import home_if_any, tell_of_registry
from gridsettle.cli.options import (
    Format,
    FormatOption,
    HomeOption,
    PathsArgument,
    as_wrong_usage,
    time_option,
)
from gridsettle.cli.output import print_table, tell
from gridsettle.schemas.findings import Language, Severity
from gridsettle.schemas.forecasts import Forecast
from gridsettle.schemas.table import Table

FINDING_FIELDS = ("code", "severity", "line", "message", "cause", "mend")
OBJECTS_BETWEEN_COLLECTIONS = 500_000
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
    folder = None if format_only else home_if_any(home)
    with as_wrong_usage(), _collecting_seldom():
        result = validation.validate(
            paths, home=folder, received_at=received_at, market=market, keep_going=True
        )
    tell_of_registry(result.registry_warnings)
    printers = {Format.TABLE: _print_lines, Format.CSV: _print_csv, Format.JSON: _print_json}
    printers[form](result.files, lang)
    if result.files and folder is None and not format_only:
        tell(_in(lang, FORMAT_ALONE))
    for fault in result.faults:
        tell(str(fault))
    if not result.files and not result.faults:
        tell("No files were found there.")
    raise typer.Exit(2 if result.faults or not result.files else int(not result.passes(strict)))


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """Spare the search for garbage among modules and the registry, which live to the end."""
    thresholds = gc.get_threshold()
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS, *thresholds[1:])
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def _in(language: Language, english: str) -> str:
    return RUSSIAN[english] if language is Language.RU else english


def _print_lines(forecasts: Sequence[Forecast], language: Language) -> None:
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


def _print_csv(forecasts: Sequence[Forecast], language: Language) -> None:
    rows = [
        (each.file, each.kind, each.status, *fields)
        for each in forecasts
        for fields in [tuple(finding.record(language).values()) for finding in each.findings]
        or [(None,) * len(FINDING_FIELDS)]
    ]
    print_table(Table(("file", "kind", "status", *FINDING_FIELDS), rows), Format.CSV)


def _print_json(forecasts: Sequence[Forecast], language: Language) -> None:
    files = [each.record(language) for each in forecasts]
    json.dump(files, sys.stdout, ensure_ascii=False, indent=2)
    print()
