"""Russia's working-day calendar, with the registry's overrides."""

from collections.abc import Mapping
from datetime import date
from functools import cache
from importlib.metadata import version

import holidays


@cache
def _public_holidays() -> holidays.HolidayBase:
    return holidays.country_holidays("RU")


def is_working_day(day: date, overrides: Mapping[date, bool]) -> bool:
    return overrides[day] if day in overrides else _public_holidays().is_working_day(day)


def knows_transferred_days(year: int) -> bool:
    """Days off are moved by decree a year at a time; past the last one the library just guesses."""
    decrees: Mapping[int, object] = _public_holidays().special_public_holidays
    return year <= max(decrees)


def calendar_source() -> str:
    return f"holidays {version('holidays')}"
