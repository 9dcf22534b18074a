"""Checks the arguments of the functions that read files: a home, and an export's options."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, timedelta, timezone, tzinfo
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict, Unpack

from gridsettle.api.values import PathLike, chosen, texts
from gridsettle.schemas.errors import OptionError
from gridsettle.schemas.market_time import MOSCOW
from gridsettle.schemas.meter_export import INTERVALS_MINUTES, DateOrder, ExportLayout, Stamp, Unit

if TYPE_CHECKING:
    from gridsettle.schemas.rules import Rules


FACTOR = r"[0-9]{1,9}(?:\.[0-9]{1,9})?"
RATIO = re.compile(rf"{FACTOR}(?:[*/]{FACTOR}){{0,5}}")
LARGEST_RATIO = 10**9


class ExportOptions(TypedDict, total=False):
    """What a meter's export does not show by itself. See docs/guides/aggregator.md for each."""

    column: str | Sequence[str] | None
    unit: str | None
    stamp: str | None
    time_column: str | Sequence[str] | None
    date_order: str | None
    interval: int | None
    sheet: str | None
    timezone: str | tzinfo | None
    ratio: str | int | Decimal | None
    month: str | date | None


def layout_of(**options: Unpack[ExportOptions]) -> ExportLayout:
    """Check an export's options, and gather them for its reader.

    >>> layout_of(unit="kwh", ratio="200/5*10000/100").ratio
    Decimal('4000')
    """
    if unknown := options.keys() - ExportOptions.__annotations__.keys():
        raise OptionError(min(unknown), "There is no such option.")
    interval = options.get("interval")
    if interval is not None and interval not in INTERVALS_MINUTES:
        *shorter, longest = map(str, INTERVALS_MINUTES)
        raise OptionError("--interval", f"It must be {', '.join(shorter)} or {longest}.")
    unit, stamp, order = options.get("unit"), options.get("stamp"), options.get("date_order")
    return ExportLayout(
        columns=texts(options.get("column")),
        unit=None if unit is None else chosen(Unit, unit, "--unit"),
        stamp=None if stamp is None else chosen(Stamp, stamp, "--stamp"),
        time_columns=texts(options.get("time_column")),
        date_order=None if order is None else chosen(DateOrder, order, "--date-order"),
        interval_minutes=interval,
        sheet=options.get("sheet"),
        zone=_zone(options.get("timezone")),
        ratio=_ratio(options.get("ratio")),
        month=_month(options.get("month")),
    )


def rules_of(home: PathLike) -> "Rules":
    """Read a home's registry and settings as they stand now."""
    from gridsettle.ledger.rule_versions import RuleVersion
    from gridsettle.store.home import Home

    return RuleVersion.current(Home.at(Path(home))).rules


def _zone(given: str | tzinfo | None) -> tzinfo:
    from zoneinfo import ZoneInfo

    if not isinstance(given, str):
        return given or MOSCOW
    if offset := re.fullmatch(r"(?:UTC)?([-+])(0?[0-9]|1[0-4])(?::([0-5][0-9]))?", given):
        shift = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-shift if offset[1] == "-" else shift)
    try:
        return ZoneInfo(given)
    except (KeyError, ValueError, OSError):
        cause = f"{given!r} is not a time zone. Write it like +07:00 or Asia/Omsk."
        raise OptionError("--timezone", cause) from None


def _ratio(given: str | int | Decimal | None) -> Decimal | None:
    """Work out a ratio that may be written as on the transformers' plates."""
    if given is None:
        return None
    text = f"{given:f}" if isinstance(given, Decimal) else str(given).replace(" ", "")
    if RATIO.fullmatch(text):
        above = below = Decimal(1)
        for sign, factor in re.findall(rf"([*/]?)({FACTOR})", text):
            above, below = (
                (above, below * Decimal(factor))
                if sign == "/"
                else (above * Decimal(factor), below)
            )
        if above and below and above / below < LARGEST_RATIO:
            return above / below
    cause = f"{given!r} is not a ratio above 0. Write it like 4000, or 200/5*10000/100."
    raise OptionError("--ratio", cause)


def _month(given: str | date | None) -> date | None:
    if not isinstance(given, str):
        return given and date(given.year, given.month, 1)
    with suppress(ValueError):
        return date.fromisoformat(f"{given}-01")
    raise OptionError("--month", f"{given!r} is not a month. Write it like 2019-07.")
