"""Options that several commands share."""

import getpass
import re
from collections.abc import Callable
from datetime import date, datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from gridsettle.ledger.rule_versions import RuleVersion
    from gridsettle.store.home import Home


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def _day(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a day. Write it like 2019-07-15.") from None
    if not 2000 <= day.year <= 2099:
        raise typer.BadParameter(f"The year must be from 2000 to 2099, not {day.year}.")
    return day


def _month(text: str) -> date:
    if not re.fullmatch(r"[0-9]{4}-(0[1-9]|1[0-2])", text):
        raise typer.BadParameter(f"{text!r} is not a month. Write it like 2019-07.")
    return _day(f"{text}-01")


def _moment(text: str) -> datetime:
    from gridsettle.parsers.received_log import parse_moment

    try:
        return parse_moment(text)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


def _parsed_by(parser: Callable[[str], object], metavar: str) -> Callable[..., Any]:
    return lambda *names, help: typer.Option(*names, parser=parser, metavar=metavar, help=help)


day_option = _parsed_by(_day, "YYYY-MM-DD")
month_option = _parsed_by(_month, "YYYY-MM")
time_option = _parsed_by(_moment, "TIME")

HomeOption = Annotated[
    Path | None,
    typer.Option(
        "--home",
        envvar="GRIDSETTLE_HOME",
        metavar="DIR",
        help="The home folder; by default the current one.",
    ),
]
FormatOption = Annotated[Format, typer.Option("--format", help="How to print the result.")]
ByOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="Who decides; by default the login name.")
]
PathsArgument = Annotated[
    list[Path], typer.Argument(metavar="PATH...", help="Files, folders or ZIPs.")
]


def signer(stated: str | None) -> str:
    try:
        return (stated or "").strip() or getpass.getuser()
    except (KeyError, OSError):
        raise typer.BadParameter("This login has no name. Say who you are with --by.") from None


def open_home(folder: Path | None) -> "Home":
    from gridsettle.store.home import Home

    return Home.at(folder or Path())


def checked_rules(home: "Home") -> "RuleVersion":
    """Stops at a bad registry, before anything is written."""
    from gridsettle.cli.output import tell
    from gridsettle.ledger.rule_versions import RuleVersion

    version = RuleVersion.current(home).checked()
    warnings = version.rules.registry.warnings
    for warning in warnings[:10]:
        tell(f"warning: {warning}")
    if len(warnings) > 10:
        tell(f"warning: and {len(warnings) - 10} more about the registry")
    return version
