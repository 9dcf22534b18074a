"""Reads the days, months, moments and names that callers give, as objects or as text."""

import getpass
import os
import re
from collections.abc import Iterable
from contextlib import AbstractContextManager
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from pathlib import Path
from typing import TypeVar
from zoneinfo import ZoneInfo

from gridsettle.schemas.errors import OptionError, UsageError

Choice = TypeVar("Choice", bound=StrEnum)
PathLike = str | os.PathLike[str]
Paths = PathLike | Iterable[PathLike]
Day = date | str
Month = date | str
Moment = datetime | str
Amount = Decimal | int | str


def as_day(given: Day) -> date:
    """Return the day that is given as a date, or as text such as `2019-07-15`."""
    try:
        day = date.fromisoformat(given) if isinstance(given, str) else given
        day = date(day.year, day.month, day.day)
    except (ValueError, TypeError, AttributeError):
        raise UsageError(f"{given!r} is not a day. Write it like 2019-07-15.") from None
    if not 2000 <= day.year <= 2099:
        raise UsageError(f"The year must be from 2000 to 2099, not {day.year}.")
    return day


def as_month(given: Month) -> date:
    """Return the first day of a month that is given as one of its days, or as `2019-07`."""
    if isinstance(given, date):
        return as_day(given).replace(day=1)
    if not re.fullmatch(r"[0-9]{4}-(0[1-9]|1[0-2])", str(given)):
        raise UsageError(f"{given!r} is not a month. Write it like 2019-07.")
    return as_day(f"{given}-01")


def month_if_any(given: Month | None) -> date | None:
    """Return the month's first day, or None for all months."""
    return None if given is None else as_month(given)


def as_moment(given: Moment) -> datetime:
    """Return a moment with its zone. One that states none is in Moscow time."""
    from gridsettle.parsers.received_log import parse_moment

    try:
        return parse_moment(given.isoformat() if isinstance(given, datetime) else str(given))
    except ValueError as error:
        raise UsageError(str(error)) from None


def as_market(given: str | None) -> str | None:
    """Return a market's name as the ledger spells it."""
    from gridsettle.schemas.feeds import market_name

    try:
        return None if given is None else market_name(given)
    except ValueError as error:
        raise OptionError("--market", str(error)) from None


def as_zone(given: ZoneInfo | str) -> ZoneInfo:
    """Return the time zone with this name."""
    try:
        return ZoneInfo(given) if isinstance(given, str) else given
    except (KeyError, ValueError, OSError):
        raise UsageError(f"{given!r} is no time zone. Name one like Europe/Kyiv.") from None


def chosen(choices: type[Choice], given: str, option: str) -> Choice:
    """Return the choice with that name, in capitals or not."""
    for choice in choices:
        if choice.casefold() == str(given).casefold():
            return choice
    raise OptionError(option, f"{given!r} is not one of {', '.join(choices)}.")


def path_list(paths: Paths) -> list[Path]:
    """Return the paths of an argument that may be one or several."""
    return [Path(paths)] if isinstance(paths, str | os.PathLike) else list(map(Path, paths))


def path_if_any(given: PathLike | None) -> Path | None:
    """Return the path of an optional argument."""
    return None if given is None else Path(given)


def texts(given: str | Iterable[str] | None) -> tuple[str, ...]:
    """Return the values of an argument that may be one text or several."""
    return (given,) if isinstance(given, str) else tuple(map(str, given or ()))


def signer(stated: str | None) -> str:
    """Return who takes a decision: the name that is stated, or else the login name."""
    try:
        return (stated or "").strip() or getpass.getuser()
    except (KeyError, OSError):
        raise UsageError("This login has no name. Say who you are with --by.") from None


def in_language(language: str) -> AbstractContextManager[None]:
    """Return a block within which pages are written in "en" or "ru"."""
    from gridsettle.reports.translation import speaking
    from gridsettle.schemas.findings import Language

    return speaking(chosen(Language, language, "--lang"))
