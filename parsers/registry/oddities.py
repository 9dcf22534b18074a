"""What is odd about a usable registry."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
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
    DATES,
    DEVICE_ID,
    END_DATE,
    MAX_BASE_LOAD_KW,
    METHOD,
    OBJECT_ID,
    POINT_CODE,
    PRICE_PER_MW,
    SIGN,
    START_DATE,
)
from gridsettle.parsers.tables import Row, Table
from gridsettle.parsers.tables.dated_rows import days_in_force
from gridsettle.parsers.tables.grid import quoted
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
    _days_without_a_meter(tables["objects"], tables["devices"], tables["meters"])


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
    last_days: dict[tuple[str, str, int], date] = {}
    twice = []
    for row in sorted(meters.rows, key=lambda row: days_in_force(row, DATES)[0]):
        key, (first, last) = (row[POINT_CODE], row[CHANNEL], row[SIGN]), days_in_force(row, DATES)
        if key in last_days and first <= last_days[key]:
            twice.append(row)
        last_days[key] = max(last, last_days.get(key, last))
    return twice


def _days_without_a_meter(objects: Table, devices: Table, meters: Table) -> None:
    if not any(day for column in DATES for day in meters.distinct(column)):
        return
    terms, metered = defaultdict(list), defaultdict(list)
    for row in objects:
        terms[row[OBJECT_ID]].append((row[START_DATE], row[END_DATE]))
    for row in meters:
        metered[row[DEVICE_ID]].append((*days_in_force(row, DATES), row))
    for device in devices:
        since, until = days_in_force(device, DATES)
        own = sorted(metered[device[DEVICE_ID]], key=lambda each: each[:2])
        for start, end in sorted(terms[device[OBJECT_ID]]):
            if gap := _first_gap(max(since, start), min(until, end), own):
                first, last, row = gap
                cause = (
                    f"{quoted(device[DEVICE_ID])} is under contract, and has no meter from {first} "
                    f"to {last}, so it is not ready then. Close the gap, or end the device too."
                )
                meters.warn(row, DEVICE_ID, cause)
                break


def _first_gap(
    first: date, last: date, spans: Sequence[tuple[date, date, Row]]
) -> tuple[date, date, Row] | None:
    """Return the first days within these that no span covers, with the row that borders them."""
    border = max(spans, key=lambda span: span[1])[2]
    for start, end, row in spans:
        if first > last or start <= first <= last <= end:
            return None
        if start > first:
            return first, min(last, start - timedelta(1)), row
        first = max(first, end + timedelta(1))
    return (first, last, border) if first <= last else None
