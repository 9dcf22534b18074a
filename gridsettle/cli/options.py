"""Options that several commands share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from gridsettle.api import values
from gridsettle.schemas.errors import OptionError, UsageError
from gridsettle.schemas.findings import Language


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def parser_of(read: Callable[[str], object]) -> Callable[[str], object]:
    """Return a parser for an option, which reports what `read` refuses as wrong usage."""

    def parse(text: str) -> object:
        try:
            return read(text)
        except UsageError as error:
            raise typer.BadParameter(getattr(error, "cause", str(error))) from None

    return parse


def _parsed_by(read: Callable[[str], object], metavar: str) -> Callable[..., Any]:
    parser = parser_of(read)
    return lambda *names, help: typer.Option(*names, parser=parser, metavar=metavar, help=help)


day_option = _parsed_by(values.as_day, "YYYY-MM-DD")
month_option = _parsed_by(values.as_month, "YYYY-MM")
time_option = _parsed_by(values.as_moment, "TIME")

HomeOption = Annotated[
    Path | None,
    typer.Option(
        "--home",
        envvar="GRIDSETTLE_HOME",
        metavar="DIR",
        help="The home folder; by default the current one.",
    ),
]
BundleOption = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Work from an act's bundle, with no home or --month."),
]
FormatOption = Annotated[Format, typer.Option("--format", help="How to print the result.")]
LanguageOption = Annotated[Language, typer.Option("--lang", help="The language to write in.")]
ByOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="Who decides; by default the login name.")
]
PathsArgument = Annotated[
    list[Path], typer.Argument(metavar="PATH...", help="Files, folders or ZIPs.")
]


@contextmanager
def as_wrong_usage() -> Iterator[None]:
    """Report an argument that the API refuses as the command line reports its own."""
    try:
        yield
    except OptionError as error:
        raise typer.BadParameter(error.cause, param_hint=error.option) from None
    except UsageError as error:
        raise typer.BadParameter(str(error)) from None
