"""What is odd about a usable registry."""

from collections.abc import Callable, Mapping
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
REACTIVE_CHANNELS = ("03", "04")
LARGEST_LIKELY_MW = 500
ROWS_SHOWN = 5


def warn_of_oddities(tables: Mapping[str, Table]) -> None:
    """Adds to the warnings of tables that have no faults."""
    _warn(
        tables["aggregators"],
        AGGREGATOR_ID,
        lambda row: not is_tax_number(row[AGGREGATOR_ID]),
        "is not a valid tax number: its length or check digit is wrong.",
    )
    _objects(tables["objects"], tables["devices"])
    _devices(tables["devices"])
    _meters(tables["meters"])


def _warn(table: Table, column: Column[Any], is_odd: Callable[[Row], bool], cause: str) -> None:
    """One habit can mark every row, so only the first few are named."""
    rows = [row for row in table if is_odd(row)]
    for count, row in enumerate(rows[:ROWS_SHOWN], 1):
        more = len(rows) - count if count == ROWS_SHOWN else 0
        rest = f" Further rows like this: {more}." if more else ""
        table.warn(row, column, f"{quoted(row[column])} {cause}{rest}")


def _objects(objects: Table, devices: Table) -> None:
    equipped = {row[OBJECT_ID] for row in devices}
    _warn(
        objects,
        OBJECT_ID,
        lambda row: not is_object_id(row[OBJECT_ID], row[AGGREGATOR_ID]),
        "is not its aggregator's tax number plus two digits.",
    )
    _warn(
        objects,
        OBJECT_ID,
        lambda row: row[OBJECT_ID] not in equipped,
        "has no devices, so it is never ready.",
    )
    _warn(
        objects,
        CAPACITY_MW,
        lambda row: row[CAPACITY_MW] > LARGEST_LIKELY_MW,
        "MW is very large for one object. Is it in kW?",
    )
    _warn(objects, PRICE_PER_MW, lambda row: not row[PRICE_PER_MW], "means that it earns nothing.")


def _devices(devices: Table) -> None:
    _warn(
        devices,
        DEVICE_ID,
        lambda row: not is_device_id(row[DEVICE_ID]),
        "is not a valid tax number plus two digits.",
    )
    for column in (MAX_BASE_LOAD_KW, CONDITIONAL_MAX_LOAD_KW):
        _warn(devices, column, _is_unused(column), "is not used by the method baseline.")
    _warn(
        devices,
        CONDITIONAL_MAX_LOAD_KW,
        _leaves_no_reduction,
        "is not above max_base_load_kw, so the device's reduction is always 0.",
    )


def _is_unused(column: Column[Any]) -> Callable[[Row], bool]:
    return lambda row: row[METHOD] is Method.BASELINE and row[column] is not None


def _leaves_no_reduction(row: Row) -> bool:
    base_kw, maximum_kw = row[MAX_BASE_LOAD_KW], row[CONDITIONAL_MAX_LOAD_KW]
    if row[METHOD] is Method.BASELINE or base_kw is None or maximum_kw is None:
        return False
    return maximum_kw <= base_kw


def _meters(meters: Table) -> None:
    # With opposite signs it is no oddity: one consumer feeds another.
    first_rows = {(row[POINT_CODE], row[CHANNEL], row[SIGN]): row for row in reversed(meters.rows)}
    first_lines = {row.line for row in first_rows.values()}
    adding = {row[DEVICE_ID] for row in meters if row[SIGN] > 0}
    _warn(
        meters,
        POINT_CODE,
        lambda row: row.line not in first_lines,
        "also measures another device, with this channel and sign, so its energy counts twice.",
    )
    _warn(
        meters,
        POINT_CODE,
        lambda row: len(row[POINT_CODE]) == POINT_CODE_DIGITS - 1 and row[POINT_CODE].isdecimal(),
        f"is one digit short of the usual {POINT_CODE_DIGITS}. Has it lost a leading zero?",
    )
    _warn(
        meters,
        CHANNEL,
        lambda row: row[CHANNEL] in REACTIVE_CHANNELS,
        "is a channel of reactive energy. Active energy is on 01 and 02.",
    )
    _warn(
        meters,
        DEVICE_ID,
        lambda row: row[DEVICE_ID] not in adding,
        "has only meters with the sign -, so its load is never positive.",
    )
