"""The registry's tables and columns. They are named and ordered as their records' fields."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any, cast, get_args

from gridsettle.parsers.identifiers import has_tax_number_shape, lost_zero, with_its_zero
from gridsettle.parsers.registry.polling import POLLING_TABLES
from gridsettle.parsers.tables import Cell, Column, columns
from gridsettle.parsers.tables.columns import Habits
from gridsettle.parsers.tables.grid import quoted
from gridsettle.parsers.tables.limits import YEARS
from gridsettle.schemas.feeds import market_name
from gridsettle.schemas.registry import Method
from gridsettle.schemas.settings import AdjustmentDay

FOLDER = "registry"
STORED_AS = (18, 6)  # the warehouse's DECIMAL
ADDRESS = re.compile(r'[^\s@<>,;:"]+@[^\s@<>,;:"]+')


def _aggregator_id(code: str) -> str:
    # No tax number has nine or eleven digits.
    if has_tax_number_shape(f"0{code}"):
        raise ValueError(lost_zero(code))
    return code


def _address(text: str) -> str:
    if not ADDRESS.fullmatch(text) or not text.isprintable():
        raise ValueError(f"{quoted(text)} is not one mail address. Write it as name@example.org.")
    return text


def _relative_path(text: str) -> str:
    return text.replace("\\", "/").removeprefix("./")


def _in_this_century(day: date) -> date:
    if day.year not in YEARS:
        raise ValueError(f"{day} is outside the years {YEARS[0]}-{YEARS[-1]}. Correct the year.")
    return day


def _kpp(code: str) -> str:
    if not re.fullmatch("[0-9]{4}[0-9A-Z]{2}[0-9]{3}", code):
        raise ValueError(
            f"{quoted(code)} is not a KPP, which has 9 characters. Has it lost a zero?"
        )
    return code


def _read_vat(cell: Cell, habits: Habits) -> Decimal | str:
    text = str(cell).strip().removesuffix("%").strip()
    if text.casefold() in ("none", "нет", "без ндс"):
        return "none"
    percent = _PERCENT.read(text if isinstance(cell, str) else cell, habits)
    if 0 < percent < 1:
        raise ValueError(f"{percent} looks like a share. Write 20 for 20%, or none.")
    if percent > 100:
        raise ValueError(f"{percent} is over 100. Write 20 for 20%, or none.")
    return percent


NAME = columns.text("name")

AGGREGATOR_ID = columns.code("aggregator_id").then(_aggregator_id)
EMAIL = columns.text("email").then(_address)
CERTIFICATE = columns.text("certificate").then(_relative_path).optional()
_PERCENT = columns.decimal("vat_percent", at_least=0, fits=(5, 2))
VAT_PERCENT = replace(cast("Column[Decimal | str]", _PERCENT), read=_read_vat).optional()
REQUISITES = (
    columns.code("kpp").then(_kpp).optional(),
    columns.text("address").optional(),
    columns.text("contract_number").optional(),
    columns.date("contract_date").then(_in_this_century).optional(),
    columns.text("signatory").optional(),
    columns.text("signatory_title").optional(),
)

OBJECT_ID = columns.code("object_id")
PRICE_ZONE = columns.choice("price_zone", of=(1, 2))
START_DATE = columns.date("start_date").then(_in_this_century)
END_DATE = columns.date("end_date").then(_in_this_century)
# Where a row may be open at either end.
SINCE, UNTIL = START_DATE.optional(), END_DATE.optional()
DATES = (SINCE, UNTIL)
CAPACITY_MW = columns.decimal("capacity_mw", above=0, fits=STORED_AS)
DURATION_HOURS = columns.choice("duration_hours", of=(1, 2, 3, 4))
PRICE_PER_MW = columns.decimal("price_per_mw", at_least=0, fits=STORED_AS)
BUS = columns.code("bus").optional()

DEVICE_ID = columns.code("device_id").then(with_its_zero)
METHOD = columns.choice("method", of=tuple(Method))
ADJUSTMENT = columns.yes_no("adjustment").or_default(True)
ADJUSTMENT_DAY = columns.choice("adjustment_day", of=get_args(AdjustmentDay)).optional()
MAX_BASE_LOAD_KW = columns.decimal("max_base_load_kw", at_least=0, fits=STORED_AS).optional()
CONDITIONAL_MAX_LOAD_KW = columns.decimal(
    "conditional_max_load_kw", at_least=0, fits=STORED_AS
).optional()

POINT_CODE = columns.code("point_code")
CHANNEL = columns.channel("channel")
SIGN = columns.sign("sign")

DATE = columns.date("date").then(_in_this_century)
WORKING = columns.yes_no("working")

GROUP_ID = columns.code("group_id")
MEMBER_ID = columns.code("member_id")
TECHNOLOGY = columns.text("technology")
TARIFF_PER_MWH = columns.decimal("tariff_per_mwh", at_least=0, fits=STORED_AS).optional()
MARKET = columns.code("market").then(market_name).optional()

TABLES: Mapping[str, Sequence[Column[Any]]] = {
    "aggregators": (
        AGGREGATOR_ID,
        NAME,
        EMAIL,
        CERTIFICATE,
        SINCE,
        UNTIL,
        VAT_PERCENT,
        *REQUISITES,
    ),
    "objects": (
        OBJECT_ID,
        AGGREGATOR_ID,
        NAME,
        PRICE_ZONE,
        START_DATE,
        END_DATE,
        CAPACITY_MW,
        DURATION_HOURS,
        PRICE_PER_MW,
        BUS,
    ),
    "devices": (
        DEVICE_ID,
        OBJECT_ID,
        NAME,
        METHOD,
        ADJUSTMENT,
        MAX_BASE_LOAD_KW,
        CONDITIONAL_MAX_LOAD_KW,
        SINCE,
        UNTIL,
        ADJUSTMENT_DAY,
    ),
    "meters": (DEVICE_ID, POINT_CODE, CHANNEL, SIGN, SINCE, UNTIL),
    "calendar": (DATE, WORKING),
    "members": (GROUP_ID, MEMBER_ID, TECHNOLOGY, TARIFF_PER_MWH, MARKET, SINCE, UNTIL),
    **POLLING_TABLES,
}
