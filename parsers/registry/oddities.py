"""What is odd about a usable registry."""

from collections.abc import Mapping
from decimal import Decimal
from itertools import compress

from gridsettle.parsers.identifiers import (
    SHORT_POINT_CODE,
    is_device_id,
    is_object_id,
    is_short_point_code,
    is_tax_number,
)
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
from gridsettle.parsers.tables import Row, Table
from gridsettle.schemas.registry import Method

REACTIVE_CHANNELS = {"03", "04"}
LARGEST_LIKELY_MW = 500


def warn_of_oddities(tables: Mapping[str, Table]) -> None:
    """Adds to the warnings of tables that have no faults."""
    aggregators = tables["aggregators"]
    aggregators.warn_of_each(
        AGGREGATOR_ID,
        aggregators.where(lambda code: not is_tax_number(code), AGGREGATOR_ID),
        "is not a valid tax number: its length or check digit is wrong.",
    )
    _objects(tables["objects"], tables["devices"])
    _devices(tables["devices"])
    _meters(tables["meters"])


def _objects(objects: Table, devices: Table) -> None:
    objects.warn_of_each(
        OBJECT_ID,
        objects.where(lambda code, owner: not is_object_id(code, owner), OBJECT_ID, AGGREGATOR_ID),
        "is not its aggregator's tax number plus two digits.",
    )
    objects.warn_of_each(
        OBJECT_ID,
        objects.holding(OBJECT_ID, objects.distinct(OBJECT_ID) - devices.distinct(OBJECT_ID)),
        "has no devices, so it is never ready.",
    )
    objects.warn_of_each(
        CAPACITY_MW,
        objects.where(lambda capacity_mw: capacity_mw > LARGEST_LIKELY_MW, CAPACITY_MW),
        "MW is very large for one object. Is it in kW?",
    )
    objects.warn_of_each(
        PRICE_PER_MW,
        objects.where(lambda price: not price, PRICE_PER_MW),
        "means that it earns nothing.",
    )


def _devices(devices: Table) -> None:
    invalid = {code for code in devices.values(DEVICE_ID) if not is_device_id(code)}
    devices.warn_of_each(
        DEVICE_ID,
        devices.holding(DEVICE_ID, invalid),
        "is not a valid tax number plus two digits.",
    )
    for column in (MAX_BASE_LOAD_KW, CONDITIONAL_MAX_LOAD_KW):
        unused = devices.where(_is_unused, METHOD, column)
        devices.warn_of_each(column, unused, "is not used by the method baseline.")
    devices.warn_of_each(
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
    meters.warn_of_each(
        POINT_CODE,
        _counted_twice(meters),
        "also measures another device, with this channel and sign, so its energy counts twice.",
    )
    meters.warn_of_each(POINT_CODE, meters.where(is_short_point_code, POINT_CODE), SHORT_POINT_CODE)
    meters.warn_of_each(
        CHANNEL,
        meters.holding(CHANNEL, meters.distinct(CHANNEL) & REACTIVE_CHANNELS),
        "is a channel of reactive energy. Active energy is on 01 and 02.",
    )
    adding = compress(meters.values(DEVICE_ID), [sign > 0 for sign in meters.values(SIGN)])
    meters.warn_of_each(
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
