"""What makes a registry unusable, beyond its single cells."""

from collections.abc import Mapping
from decimal import Decimal

from gridsettle.parsers.identifiers import is_object_id, is_tax_number, lost_zero
from gridsettle.parsers.registry.layout import (
    AGGREGATOR_ID,
    CHANNEL,
    DATE,
    DATES,
    DEVICE_ID,
    END_DATE,
    GROUP_ID,
    MARKET,
    MAX_BASE_LOAD_KW,
    MEMBER_ID,
    METHOD,
    OBJECT_ID,
    POINT_CODE,
    START_DATE,
    TECHNOLOGY,
)
from gridsettle.parsers.registry.polling import MODEM_ID, refuse_polling_contradictions
from gridsettle.parsers.tables import Column, Row, Table
from gridsettle.parsers.tables.dated_rows import refuse_overlaps
from gridsettle.parsers.tables.grid import quoted
from gridsettle.parsers.tables.rows import UNREAD
from gridsettle.schemas.market_time import month_start
from gridsettle.schemas.registry import Method


def refuse_contradictions(tables: Mapping[str, Table]) -> None:
    """Adds to each table's faults. Rows that already have a fault are checked as far as can be."""
    aggregators, objects = tables["aggregators"], tables["objects"]
    devices, meters = tables["devices"], tables["meters"]

    _unknown_references(objects, AGGREGATOR_ID, aggregators)
    _unknown_references(devices, OBJECT_ID, objects)
    _devices_without_meters(devices, meters)
    _unknown_references(meters, DEVICE_ID, devices)

    refuse_overlaps(aggregators, DATES, AGGREGATOR_ID)
    refuse_overlaps(devices, DATES, DEVICE_ID, by_month=True)
    refuse_overlaps(meters, DATES, DEVICE_ID, POINT_CODE, CHANNEL)
    tables["calendar"].refuse_repeats(DATE)

    _object_ids_without_their_zero(objects)
    _changes_of_aggregator(objects)
    _terms(objects)
    _members(tables["members"])
    modems, polled_meters = tables["modems"], tables["polled_meters"]
    _unknown_references(polled_meters, MODEM_ID, modems)
    refuse_polling_contradictions(modems, polled_meters, tables["register_maps"])
    for row in devices.where(_lacks_base_load, METHOD, MAX_BASE_LOAD_KW):
        cause = "the method max_base_load needs this value. Fill it in, or use baseline."
        devices.refuse(row, MAX_BASE_LOAD_KW, cause)


def _lacks_base_load(method: Method, base_kw: Decimal | None) -> bool:
    return method is Method.MAX_BASE_LOAD and base_kw is None


def _ids(table: Table, column: Column[str]) -> set[str] | None:
    """None when the column could not be read at all: every reference would then seem wrong."""
    ids = table.distinct(column)
    is_unread = table.faults and (table.rows or column not in table.columns) and not ids
    return None if is_unread else ids


def _unknown_references(table: Table, column: Column[str], target: Table) -> None:
    known = _ids(target, column)
    if known is None:
        return
    for row in table.holding(column, table.distinct(column) - known):
        code = row[column]
        cause = f"{quoted(code)} is not in {target.file}. Add it there, or correct it here."
        table.refuse(row, column, lost_zero(code) if f"0{code}" in known else cause)


def _devices_without_meters(devices: Table, meters: Table) -> None:
    metered = _ids(meters, DEVICE_ID)
    if metered is None:
        return
    for row in devices.holding(DEVICE_ID, devices.distinct(DEVICE_ID) - metered):
        cause = f"{quoted(row[DEVICE_ID])} has no meter. Add its points to {meters.file}."
        devices.refuse(row, DEVICE_ID, cause)


def _object_ids_without_their_zero(objects: Table) -> None:
    owners = map(str, objects.values(AGGREGATOR_ID))
    for at, (code, owner) in enumerate(zip(objects.values(OBJECT_ID), owners, strict=True)):
        if code is not UNREAD and (
            is_object_id(f"0{code}", owner) or is_tax_number(f"0{code[:-2]}")
        ):
            objects.refuse(objects.rows[at], OBJECT_ID, lost_zero(code))


def _changes_of_aggregator(objects: Table) -> None:
    if not objects.has_repeats(OBJECT_ID):
        return
    first_rows: dict[str, Row] = {}
    for row in objects.having(OBJECT_ID, AGGREGATOR_ID):
        first = first_rows.setdefault(row[OBJECT_ID], row)
        if first[AGGREGATOR_ID] != row[AGGREGATOR_ID]:
            cause = (
                f"on line {first.line} this object belongs to {quoted(first[AGGREGATOR_ID])}. "
                "An object cannot change its aggregator: give it a new id under the new one."
            )
            objects.refuse(row, AGGREGATOR_ID, cause)


def _terms(objects: Table) -> None:
    for row in objects.where(lambda start, end: end < start, START_DATE, END_DATE):
        cause = (
            f"the term ends on {row[END_DATE]}, before it starts on {row[START_DATE]}. "
            "Correct one of the dates."
        )
        objects.refuse(row, END_DATE, cause)

    if not objects.has_repeats(OBJECT_ID):
        return
    rows = objects.having(OBJECT_ID, START_DATE, END_DATE)
    terms = [row for row in rows if row[START_DATE] <= row[END_DATE]]
    last_to_end: dict[str, Row] = {}
    for row in sorted(terms, key=lambda row: row[START_DATE]):
        earlier = last_to_end.setdefault(row[OBJECT_ID], row)
        if earlier is not row and month_start(row[START_DATE]) <= earlier[END_DATE]:
            cause = (
                f"this term of {quoted(row[OBJECT_ID])} shares the month {row[START_DATE]:%Y-%m} "
                f"with the one on line {earlier.line}. An object has one term a month: "
                "join them, or start this one in a later month."
            )
            objects.refuse(row, START_DATE, cause)
        if row[END_DATE] > earlier[END_DATE]:
            last_to_end[row[OBJECT_ID]] = row


def _members(members: Table) -> None:
    refuse_overlaps(members, DATES, MEMBER_ID, GROUP_ID)
    for key, fact, mend in (
        (GROUP_ID, MARKET, "A group sells in one market: correct it, or make two groups."),
        (MEMBER_ID, TECHNOLOGY, "A member is the same plant in every group: correct one row."),
    ):
        first_rows: dict[str, Row] = {}
        for row in members.having(key, fact):
            first = first_rows.setdefault(row[key], row)
            if first[fact] != row[fact]:
                cause = (
                    f"{quoted(row[key])} has {quoted(str(row[fact]))} here, and "
                    f"{quoted(str(first[fact]))} on line {first.line}. {mend}"
                )
                members.refuse(row, fact, cause)
