"""The registry's tables of modems, polled meters and register maps, and their contradictions."""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from ipaddress import ip_network
from itertools import pairwise
from typing import Any

from gridsettle.parsers.meters.greetings import fixed_bytes, imei_in
from gridsettle.parsers.tables import Column, Row, Table, columns
from gridsettle.parsers.tables.grid import quoted
from gridsettle.schemas.polling import (
    DEFAULT_EVERY_MINUTES,
    METER_TIMEZONE,
    REGISTER_TYPES,
    MeterProtocol,
    ModemMode,
    Quantity,
    host_and_port,
)
from gridsettle.schemas.settings import known_zone

FIXED_BYTES = range(4, 65)


def _address(text: str) -> str:
    try:
        host_and_port(text)
    except ValueError:
        raise ValueError(f"{quoted(text)} is not an address. Write it as host:port.") from None
    return text


def _fixed_bytes(text: str) -> str:
    # The cell is never quoted, as it may be a whole greeting.
    if "PSW=" in text.upper():
        raise ValueError("it holds a password, and the registry is archived. Write the IMEI alone.")
    try:
        content = fixed_bytes(text)
    except ValueError:
        raise ValueError("after hex: there must be pairs of hexadecimal digits.") from None
    if imei := imei_in(content):
        return imei.decode()
    if len(content) not in FIXED_BYTES:
        raise ValueError(f"it must have {FIXED_BYTES[0]} to {FIXED_BYTES[-1]} bytes.")
    return text


def _networks(text: str) -> str:
    networks = []
    for word in re.findall(r"[^\s,;]+", text) or [text]:
        try:
            networks.append(str(ip_network(word, strict=False)))
        except ValueError:
            cause = f"{quoted(word)} is not a network. Write it as 192.0.2.0/24 or 192.0.2.7."
            raise ValueError(cause) from None
    return " ".join(networks)


def _variable(text: str) -> str:
    # The cell is never quoted, as it may be the password itself.
    if not re.fullmatch(r"[A-Z][A-Z0-9_]*", text):
        raise ValueError(
            "this is not the name of an environment variable in capitals, such as "
            "METER_PASSWORD. Keep the password itself out of the registry."
        )
    return text


def _zone(text: str) -> str:
    try:
        return known_zone(text)
    except ValueError as error:
        raise ValueError(f"{quoted(text)} is not known: {error}.") from None


def _not_zero(scale: Decimal) -> Decimal:
    if not scale:
        raise ValueError("a scale of 0 would turn every value into 0. Write the factor.")
    return scale


MODEM_ID = columns.code("modem_id")
MODE = columns.choice("mode", of=tuple(ModemMode))
ADDRESS = columns.text("address").then(_address).optional()
IDENTITY = columns.code("identity").then(_fixed_bytes).optional()
POINT_CODE = columns.code("point_code")
PROTOCOL = columns.choice("protocol", of=tuple(MeterProtocol))
BUS_ADDRESS = columns.integer("bus_address", at_least=0, at_most=16381).optional()
SERIAL_NUMBER = columns.code("serial_number")
LOGICAL_ADDRESS = columns.integer("logical_address", at_least=1, at_most=16381).or_default(1)
ADDRESS_BYTES = columns.choice("address_bytes", of=(1, 2, 4)).optional()
MAP_NAME = columns.code("register_map")
METER_MAP = MAP_NAME.optional()
QUANTITY = columns.choice("quantity", of=tuple(Quantity))

POLLING_TABLES: Mapping[str, Sequence[Column[Any]]] = {
    "modems": (
        MODEM_ID,
        MODE,
        ADDRESS,
        IDENTITY,
        columns.text("allowed_from").then(_networks).optional(),
        columns.integer("every_minutes", at_least=1, at_most=1440).or_default(
            DEFAULT_EVERY_MINUTES
        ),
        columns.code("keep_alive").then(_fixed_bytes).optional(),
    ),
    "polled_meters": (
        POINT_CODE,
        MODEM_ID,
        PROTOCOL,
        BUS_ADDRESS,
        SERIAL_NUMBER,
        LOGICAL_ADDRESS,
        ADDRESS_BYTES,
        columns.decimal("ratio", above=0, fits=(18, 6)).or_default(Decimal(1)),
        columns.text("timezone").then(_zone).or_default(METER_TIMEZONE),
        columns.text("password_env").then(_variable).optional(),
        METER_MAP,
        columns.code("member_id").optional(),
    ),
    "register_maps": (
        MAP_NAME,
        QUANTITY,
        columns.integer("address", at_least=0, at_most=65532),
        columns.choice("type", of=tuple(REGISTER_TYPES)),
        columns.choice("word_order", of=("high_first", "low_first")).or_default("high_first"),
        columns.decimal("scale", fits=(18, 9)).then(_not_zero).or_default(Decimal(1)),
        columns.choice("table", of=("holding", "input")).or_default("holding"),
    ),
}


def refuse_polling_contradictions(modems: Table, meters: Table, maps: Table) -> None:
    """Add to each table's faults what its cells do not show one by one."""
    modems.refuse_repeats(MODEM_ID)
    meters.refuse_repeats(POINT_CODE)
    maps.refuse_repeats(MAP_NAME, QUANTITY)
    _check_modems(modems)
    identities = {row[MODEM_ID]: row[IDENTITY] for row in modems.having(MODEM_ID, IDENTITY)}
    with_power = {r[MAP_NAME] for r in maps.having(MAP_NAME, QUANTITY) if r[QUANTITY] == "power"}
    taken: dict[tuple[object, ...], Row] = {}
    for row in meters.having(*POLLING_TABLES["polled_meters"]):
        if cause := _address_fault(row):
            meters.refuse(row, BUS_ADDRESS, cause)
        elif (first := taken.setdefault(_place_on_bus(row), row)) is not row:
            cause = f"the meter on line {first.line} has this address on this modem. Change one."
            meters.refuse(row, BUS_ADDRESS, cause)
        if row[PROTOCOL].is_modbus and row[METER_MAP] not in with_power and not maps.faults:
            cause = f"a Modbus meter needs a map that has a row for power in {maps.file}."
            meters.refuse(row, METER_MAP, cause)
        if (identity := identities.get(row[MODEM_ID])) and identity in row[SERIAL_NUMBER]:
            cause = "it contains its modem's identity, which is taken out of answers. Change that."
            meters.refuse(row, SERIAL_NUMBER, cause)


def _check_modems(modems: Table) -> None:
    for mode, column in ((ModemMode.DIAL_OUT, ADDRESS), (ModemMode.DIAL_IN, IDENTITY)):
        for row in modems.having(MODE, column):
            if row[MODE] is mode and row[column] is None:
                modems.refuse(row, column, f"the mode {mode} needs this value. Fill it in.")
    dialled: dict[str, Row] = {}
    for row in modems.having(MODE, ADDRESS):
        if row[MODE] is ModemMode.DIAL_OUT and (address := row[ADDRESS]):
            first = dialled.setdefault(address.lower(), row)
            if first is not row:
                cause = f"line {first.line} has this address too. One bus is one modem: join them."
                modems.refuse(row, ADDRESS, cause)
    named = [(fixed_bytes(name), row) for row in modems.having(IDENTITY) if (name := row[IDENTITY])]
    for (shorter, first), (longer, row) in pairwise(sorted(named, key=lambda pair: pair[0])):
        if longer.startswith(shorter):
            cause = f"it begins with the identity on line {first.line}. Make the two differ."
            modems.refuse(row, IDENTITY, cause)


def _address_fault(row: Row) -> str | None:
    protocol, address, size = row[PROTOCOL], row[BUS_ADDRESS], row[ADDRESS_BYTES]
    if protocol is MeterProtocol.DLMS_WRAPPER:
        return None
    if protocol.is_modbus:
        units = range(1, 248) if protocol is MeterProtocol.MODBUS_RTU else range(256)
        return None if address in units else f"write the unit, from {units[0]} to {units[-1]}."
    if address is None and size != 1:
        return "write the meter's physical address, or 1 under address_bytes if it has none."
    if size in (1, 2) and max(row[LOGICAL_ADDRESS], (address or 0) * (size - 1)) > 127:
        return f"an address above 127 does not fit address_bytes {size}. Write 4 there."
    return None


def _place_on_bus(row: Row) -> tuple[object, ...]:
    protocol = row[PROTOCOL]
    is_logical_only = protocol is MeterProtocol.DLMS_WRAPPER or row[ADDRESS_BYTES] == 1
    physical = None if is_logical_only and not protocol.is_modbus else row[BUS_ADDRESS]
    return row[MODEM_ID], protocol, physical, None if protocol.is_modbus else row[LOGICAL_ADDRESS]
