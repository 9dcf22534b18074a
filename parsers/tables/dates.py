"""Dates and times as people write them. One that could mean two things is refused."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from decimal import Decimal
from enum import Enum
from functools import lru_cache
from zoneinfo import ZoneInfo

from gridsettle.parsers.tables.grid import Cell, cell_text, quoted
from gridsettle.parsers.tables.numbers import DASHES

YEARS = range(1900, 2200)
EXCEL_EPOCH = date(1899, 12, 30)
# 2000-2099. Outside it, a bare number is more likely a slip than a date.
EXCEL_DAYS = range(36526, 73051)
LONGEST = 80

MONTH_STEMS = (
    "jan янв січ|feb фев лют|mar мар бер|apr апр кві|may май мая мае тра|jun июн чер|"
    "jul июл лип|aug авг сер|sep сен вер|oct окт жов|nov ноя лис|dec дек гру"
)
MONTHS = {stem: n for n, stems in enumerate(MONTH_STEMS.split("|"), 1) for stem in stems.split()}
ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "msk": 3, "мск": 3}
# Names of winter and summer time: the hours from UTC, and a zone whose clocks keep them.
SEASONS = {
    name: (hours + is_summer, zone)
    for names, hours, zone in (
        (("wet", "west"), 0, "Europe/Lisbon"),
        (("cet", "cest"), 1, "Europe/Brussels"),
        (("eet", "eest"), 2, "Europe/Athens"),
    )
    for is_summer, name in enumerate(names)
}

DAY, MONTH, YEAR = r"(?P<day>\d\d?)", r"(?P<month>\d\d?)", r"(?P<year>\d{4}|\d\d)"
NAMED = r"(?P<month>[^\W\d_]{3,9})\.?"
WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
CLOCK = (
    r"(?: ?г\.?| года)?(?:(?:t|,? )(?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?(?: ?(?P<half>[ap])\.?m\.?)?"
    r" ?(?P<bracket>\()?(?P<zone>z|utc|gmt|msk|мск|[cew]es?t)?"
    r"(?: ?(?P<sign>[-+])(?P<hours>\d\d?)(?::?(?P<minutes>[0-5]\d))?)?(?(bracket)\)))?"
)
EITHER_ORDER = re.compile(rf"{DAY}[/-]{MONTH}[/-]{YEAR}{CLOCK}")
FORMS = (
    re.compile(rf"(?P<year>\d{{4}})[-./]{MONTH}[-./]{DAY}{CLOCK}"),
    re.compile(rf"{DAY}\. ?{MONTH}\. ?{YEAR}{CLOCK}"),
    EITHER_ORDER,
    re.compile(rf"(?P<year>\d{{4}})(?P<month>\d\d)(?P<day>\d\d){CLOCK}"),
    re.compile(rf"{WEEKDAY}{DAY}(?:st|nd|rd|th)?[-. ]{NAMED},?[-. ]{YEAR}{CLOCK}"),
    re.compile(rf"{WEEKDAY}{NAMED} {DAY}(?:st|nd|rd|th)?,? {YEAR}{CLOCK}"),
)
COMPACT = re.compile(r"^(\d{8})t?(\d\d)(\d\d)(\d\d)(?!\d)")
CLOCK_FIRST = re.compile(r"^(\d\d?:\d\d(?::\d\d)?),? (\d[-./\d]{5,9})$")
SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?")
FRACTION = re.compile(r"[.,]0*[1-9]")
LEADING_DATE = re.compile(r"(\d\d?)[/-](\d\d?)[/-]\d\d")
# A date, and a time of day that means the same on any date.
HALVES = re.compile(r"([^:]{6,30})[ T](\d\d?:[-+\d:. ]{2,24}(?:Z|[AP]M)?)")


class Order(Enum):
    DAY_FIRST = "day first"
    MONTH_FIRST = "month first"


def orders_shown_by(cells: Iterable[Cell]) -> frozenset[Order]:
    """31/08/2020 shows the order of its neighbour 03/04/2020."""
    orders = set()
    for start in {cell[:11] for cell in cells if isinstance(cell, str) and not cell[:3].isdigit()}:
        if parts := LEADING_DATE.match(_plain(start)):
            first, second = int(parts[1]), int(parts[2])
            if min(first, second) <= 12 < max(first, second) <= 31:
                orders.add(Order.DAY_FIRST if first > 12 else Order.MONTH_FIRST)
    return frozenset(orders)


def is_day_number(cell: Cell) -> bool:
    """Whether it is a date as a workbook holds it: a count of days, with the time as a fraction."""
    return isinstance(cell, date) or bool(SERIAL.fullmatch(cell_text(cell)))


def shows_time(cell: Cell) -> bool:
    """Whether it is a day number with a fraction."""
    return isinstance(cell, datetime) or (is_day_number(cell) and bool(FRACTION.search(str(cell))))


def read_when(cell: Cell, orders: frozenset[Order] = frozenset()) -> date | datetime:
    """A date, or a datetime if the cell has a time of day; aware if it has an offset."""
    # A series has few dates and few times of day, so each is read only once.
    if isinstance(cell, str) and (halves := HALVES.fullmatch(cell)):
        day, clock = _day(halves[1], orders), _clock(halves[2])
        if day and clock:
            return datetime.combine(day, clock)
    when = cell if isinstance(cell, date) else _from_text(cell, orders)
    if when.year not in YEARS:
        raise ValueError(f"{quoted(cell)} is in the year {when.year}. Correct the year.")
    return when


def in_zone(moment: datetime, zone: tzinfo) -> datetime:
    """Gives a wall-clock time its offset, unless the clocks changed just then."""
    if moment.tzinfo:
        return moment
    before, after = (moment.replace(tzinfo=zone, fold=fold).utcoffset() for fold in (0, 1))
    if before is None or after is None or before == after:
        return moment.replace(tzinfo=zone)
    if before < after:
        raise ValueError(f"the clocks of {zone} skipped {moment}. Correct it, or add its offset.")
    example = moment.replace(tzinfo=zone).isoformat()
    raise ValueError(f"the clocks of {zone} showed {moment} twice. Add its offset: {example}.")


@lru_cache(maxsize=4096)
def _day(text: str, orders: frozenset[Order]) -> date | None:
    try:
        day = None if SERIAL.fullmatch(text) else _from_text(text, orders)
    except ValueError:
        return None
    return day if type(day) is date and day.year in YEARS else None


@lru_cache(maxsize=4096)
def _clock(text: str) -> time | None:
    try:
        moment = _from_text(f"2000-01-01 {text}", frozenset())
    except ValueError:
        return None
    return moment.timetz() if isinstance(moment, datetime) and moment.day == 1 else None


def _plain(text: str) -> str:
    return " ".join(text[:LONGEST].translate(DASHES).lower().removeprefix("'").split())


def _from_text(cell: Cell, orders: frozenset[Order]) -> date | datetime:
    text = _plain(cell_text(cell))
    if SERIAL.fullmatch(text) and int(text[:5]) in EXCEL_DAYS:
        return _from_serial(Decimal(text.replace(",", ".")))
    if text.startswith("###"):
        raise ValueError("Excel saved ### because the column was too narrow. Widen it, and save.")
    text = CLOCK_FIRST.sub(r"\2 \1", COMPACT.sub(r"\1t\2:\3:\4", text))
    parts = next(filter(None, (form.fullmatch(text) for form in FORMS)), None)
    if parts is None:
        raise ValueError(
            f"{quoted(cell)} is not a date. Write it as 2020-08-31, "
            "or with a time as 2020-08-31 08:30:00."
        )
    year = int(parts["year"]) + (2000 if len(parts["year"]) == 2 else 0)
    named = parts["month"]
    day, month = int(parts["day"]), int(named) if named.isdecimal() else MONTHS.get(named[:3], 0)
    if parts.re is EITHER_ORDER and _is_month_first(cell, year, day, month, orders):
        day, month = month, day
    try:
        calendar_day = date(year, month, day)
        when = _with_clock(calendar_day, parts) if parts["hour"] else calendar_day
    except (ValueError, OverflowError):
        what = "date or time" if parts["hour"] else "date"
        raise ValueError(f"there is no such {what} as {quoted(cell)}. Correct it.") from None
    if isinstance(when, datetime) and parts["zone"] in SEASONS and year in YEARS:
        _check_season(cell, when, parts["zone"])
    return when


def _check_season(cell: Cell, moment: datetime, name: str) -> None:
    """Refuse CET in July, which some write for local time, and others for UTC+1."""
    zone = ZoneInfo(SEASONS[name][1])
    # The moment of the change has both names.
    kept = {(moment - timedelta(seconds=back)).astimezone(zone).utcoffset() for back in (0, 1)}
    if moment.utcoffset() not in kept:
        raise ValueError(
            f"{quoted(cell)} is ambiguous: the clocks did not show {name.upper()} then. "
            "Write its offset, such as +02:00."
        )


def _is_month_first(
    cell: Cell, year: int, first: int, second: int, orders: frozenset[Order]
) -> bool:
    if first == second or not (1 <= first <= 12 and 1 <= second <= 12):
        return second > 12
    if len(orders) == 1:
        return Order.MONTH_FIRST in orders
    why = "other dates have both orders" if orders else "nothing settles the order"
    raise ValueError(
        f"{quoted(cell)} is ambiguous: the day or the month may come first, and {why}. "
        f"Write {year}-{second:02}-{first:02} or {year}-{first:02}-{second:02}."
    )


def _from_serial(serial: Decimal) -> date | datetime:
    day = EXCEL_EPOCH + timedelta(int(serial))
    if not serial % 1:
        return day
    return datetime.combine(day, time()) + timedelta(seconds=round(serial % 1 * 86400))


def _with_clock(day: date, parts: re.Match[str]) -> datetime:
    hour, minute, second = (int(parts[unit] or 0) for unit in ("hour", "minute", "second"))
    microsecond = int((parts["fraction"] or "").ljust(6, "0")[:6])
    if parts["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(hour)
        hour = hour % 12 + (12 if parts["half"] == "p" else 0)
    if (hour, minute, second, microsecond) == (24, 0, 0, 0):
        day, hour = day + timedelta(1), 0
    return datetime.combine(day, time(hour, minute, second, microsecond), _offset(parts))


def _offset(parts: re.Match[str]) -> timezone | None:
    if not parts["zone"] and not parts["sign"]:
        return None
    shift = timedelta(hours=int(parts["hours"] or 0), minutes=int(parts["minutes"] or 0))
    if parts["zone"] in SEASONS and not parts["sign"]:
        return timezone(timedelta(hours=SEASONS[parts["zone"]][0]))
    # Russia names its zones from Moscow: MSK+2 is UTC+5.
    base = timedelta(hours=ZONE_HOURS.get(parts["zone"], 0))
    return timezone(base - shift if parts["sign"] == "-" else base + shift)
