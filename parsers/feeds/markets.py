"""The currency and the bidding zone that a file states."""

import re
from collections.abc import Iterable

from gridsettle.parsers.feeds.sheets import Reading
from gridsettle.parsers.tables import columns
from gridsettle.parsers.tables.grid import quoted
from gridsettle.parsers.tables.words import folded

# ENTSO-E's XML gives a zone's EIC, and its web export the name.
ZONE_NAMES = {
    "10YAT-APG------L": "AT",
    "10YBE----------2": "BE",
    "10YCA-BULGARIA-R": "BG",
    "10YCH-SWISSGRIDZ": "CH",
    "10YCZ-CEPS-----N": "CZ",
    "10Y1001A1001A63L": "DE-AT-LU",
    "10Y1001A1001A82H": "DE-LU",
    "10YDK-1--------W": "DK1",
    "10YDK-2--------M": "DK2",
    "10Y1001A1001A39I": "EE",
    "10YES-REE------0": "ES",
    "10YFI-1--------U": "FI",
    "10YFR-RTE------C": "FR",
    "10YGB----------A": "GB",
    "10YGR-HTSO-----Y": "GR",
    "10YHR-HEP------M": "HR",
    "10YHU-MAVIR----U": "HU",
    "10Y1001A1001A59C": "IE(SEM)",
    "10Y1001C--00096J": "IT-Calabria",
    "10Y1001A1001A70O": "IT-Centre-North",
    "10Y1001A1001A71M": "IT-Centre-South",
    "10Y1001A1001A73I": "IT-North",
    "10Y1001A1001A74G": "IT-Sardinia",
    "10Y1001A1001A75E": "IT-Sicily",
    "10Y1001A1001A788": "IT-South",
    "10YLT-1001A0008Q": "LT",
    "10YLV-1001A00074": "LV",
    "10YCS-CG-TSO---S": "ME",
    "10YMK-MEPSO----8": "MK",
    "10YNL----------L": "NL",
    "10YNO-1--------2": "NO1",
    "10YNO-2--------T": "NO2",
    "10YNO-3--------J": "NO3",
    "10YNO-4--------9": "NO4",
    "10Y1001A1001A48H": "NO5",
    "10YPL-AREA-----S": "PL",
    "10YPT-REN------W": "PT",
    "10YRO-TEL------P": "RO",
    "10YCS-SERBIATSOV": "RS",
    "10Y1001A1001A44P": "SE1",
    "10Y1001A1001A45N": "SE2",
    "10Y1001A1001A46L": "SE3",
    "10Y1001A1001A47J": "SE4",
    "10YSI-ELES-----O": "SI",
    "10YSK-SEPS-----K": "SK",
    "10YUA-WEPS-----0": "UA-BEI",
    "10Y1001C--000182": "UA-IPS",
}
_ZONE_SPELLINGS = {folded(text): pair[1] for pair in ZONE_NAMES.items() for text in pair}
_SIGNS = {"€": "EUR", "£": "GBP", "₴": "UAH", "ГРН": "UAH", "₽": "RUB", "РУБ": "RUB"}
_NAMES = {"EURO": "EUR", "EUROS": "EUR"}
_CODES = "EUR|UAH|RUB|USD|GBP|PLN|RON|BGN|CZK|HUF|CHF|DKK|NOK|SEK|TRY|MDL|KZT|CAD|AUD|INR|JPY"
_CURRENCY = re.compile(rf"(?<![^\W_])(?:{_CODES}|{'|'.join(_NAMES)})(?![^\W_])|{'|'.join(_SIGNS)}")
_OTHER_UNIT = re.compile(r"(?:/|per|за|_)[\s_]*(?:kwh|квт)", re.IGNORECASE)


def currency_in(text: str) -> str | None:
    found = _CURRENCY.search(text.upper())
    return (_SIGNS | _NAMES).get(found[0], found[0]) if found else None


def _currency(text: str) -> str:
    code = currency_in(text) or text.upper()
    if not re.fullmatch("[A-Z]{3}", code):
        raise ValueError(f"{quoted(text)} is not a currency. Write its code, such as EUR.")
    return code


CURRENCY = columns.text("currency").then(_currency).optional()


def zone_name(text: str) -> str:
    """One spelling for a zone's code and its name."""
    return _ZONE_SPELLINGS.get(folded(text), text.upper())


def refuse_other_unit(reading: Reading, line: int, heading: str) -> None:
    if _OTHER_UNIT.search(heading):
        reading.report.add("price-unit", line, unit=heading)


def the_only(reading: Reading, stated: Iterable[tuple[int, str | None]]) -> str | None:
    """The one currency, or the one zone, among those that the lines state."""
    first_lines: dict[str, int] = {}
    for line, name in stated:
        if name:
            first_lines.setdefault(name, line)
    names = list(first_lines)
    for name in names[1:]:
        reading.report.add("markets-in-one-file", first_lines[name], stated=name, other=names[0])
    return names[0] if names else None
