"""What is odd about a usable registry."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from itertools import compress
from typing import Any

from gridsettle.parsers.identifiers import is_device_id, is_object_id, is_tax_number
from gridsettle.parsers.registry.layout import (
    AGGREGATOR_ID,
    CAPACITY_MW,
    CHANNEL,
    CONDITIONAL_MAX_LOAD_KW,
    DEVICE_ID,
    MAX_BASE_LOAD_KW,
    METHOD,
    OBJECT_ID,
    POINT_CODE,
    PRICE_PER_MW,
    SIGN,
)
from gridsettle.parsers.tables import Column, Row, Table
from gridsettle.parsers.tables.grid import quoted
from gridsettle.schemas.registry import Method

POINT_CODE_DIGITS = 15
REACTIVE_CHANNELS = {"03", "04"}
LARGEST_LIKELY_MW = 500
ROWS_SHOWN = 5


def warn_of_oddities(tables: Mapping[str, Table]) -> None:
    """Adds to the warnings of tables that have no faults."""
    aggregators = tables["aggregators"]
    _warn(
        aggregators,
        AGGREGATOR_ID,
        aggregators.where(lambda code: not is_tax_number(code), AGGREGATOR_ID),
        "is not a valid tax number: its length or check digit is wrong.",
    )
    _objects(tables["objects"], tables["devices"])
    _devices(tables["devices"])
    _meters(tables["meters"])


def _warn(table: Table, column: Column[Any], rows: Sequence[Row], cause: str) -> None:
    """One habit can mark every row, so only the first few are named."""
    for count, row in enumerate(rows[:ROWS_SHOWN], 1):
        more = len(rows) - count if count == ROWS_SHOWN else 0
        rest = f" Further rows like this: {more}." if more else ""
        table.warn(row, column, f"{quoted(row[column])} {cause}{rest}")


def _objects(objects: Table, devices: Table) -> None:
    _warn(
        objects,
        OBJECT_ID,
        objects.where(lambda code, owner: not is_object_id(code, owner), OBJECT_ID, AGGREGATOR_ID),
        "is not its aggregator's tax number plus two digits.",
    )
    _warn(
        objects,
        OBJECT_ID,
        objects.holding(OBJECT_ID, objects.distinct(OBJECT_ID) - devices.distinct(OBJECT_ID)),
        "has no devices, so it is never ready.",
    )
    _warn(
        objects,
        CAPACITY_MW,
        objects.where(lambda capacity_mw: capacity_mw > LARGEST_LIKELY_MW, CAPACITY_MW),
        "MW is very large for one object. Is it in kW?",
    )
    _warn(
        objects,
        PRICE_PER_MW,
        objects.where(lambda price: not price, PRICE_PER_MW),
        "means that it earns nothing.",
    )


def _devices(devices: Table) -> None:
    invalid = {code for code in devices.values(DEVICE_ID) if not is_device_id(code)}
    _warn(
        devices,
        DEVICE_ID,
        devices.holding(DEVICE_ID, invalid),
        "is not a valid tax number plus two digits.",
    )
    for column in (MAX_BASE_LOAD_KW, CONDITIONAL_MAX_LOAD_KW):
        unused = devices.where(_is_unused, METHOD, column)
        _warn(devices, column, unused, "is not used by the method baseline.")
    _warn(
        devices,
        CONDITIONAL_MAX_LOAD_KW,
        devices.where(_leaves_no_reduction, METHOD, MAX_BASE_LOAD_KW, CONDITIONAL_MAX_LOAD_KW),
        "is not above max_base_load_kw, so the device's reduction is always 0.",
    )


def _is_unused(method: Method, load_kw: Decimal | None) -> bool:
    return method is Method.BASELINE and load_kw is not None


def _leaves_no_reduction(
    method: Method, base_kw: Decimal | None, maximum_kw: Decimal | None
) -> bool:
    if method is Method.BASELINE or base_kw is None or maximum_kw is None:
        return False
    return maximum_kw <= base_kw


def _meters(meters: Table) -> None:
    _warn(
        meters,
        POINT_CODE,
        _counted_twice(meters),
        "also measures another device, with this channel and sign, so its energy counts twice.",
    )
    short = {
        code
        for code in meters.values(POINT_CODE)
        if len(code) == POINT_CODE_DIGITS - 1 and code.isdecimal()
    }
    _warn(
        meters,
        POINT_CODE,
        meters.holding(POINT_CODE, short),
        f"is one digit short of the usual {POINT_CODE_DIGITS}. Has it lost a leading zero?",
    )
    _warn(
        meters,
        CHANNEL,
        meters.holding(CHANNEL, meters.distinct(CHANNEL) & REACTIVE_CHANNELS),
        "is a channel of reactive energy. Active energy is on 01 and 02.",
    )
    adding = compress(meters.values(DEVICE_ID), [sign > 0 for sign in meters.values(SIGN)])
    _warn(
        meters,
        DEVICE_ID,
        meters.holding(DEVICE_ID, meters.distinct(DEVICE_ID).difference(adding)),
        "has only meters with the sign -, so its load is never positive.",
    )


def _counted_twice(meters: Table) -> list[Row]:
    # With opposite signs it is no oddity: one consumer feeds another.
    if not meters.has_repeats(POINT_CODE, CHANNEL, SIGN):
        return []
    first_rows = {(row[POINT_CODE], row[CHANNEL], row[SIGN]): row for row in reversed(meters.rows)}
    first_lines = {row.line for row in first_rows.values()}
    return [row for row in meters if row.line not in first_lines]
