"""The COSEM objects that are read, as СПОДЭС names them, and the meaning of their values."""

import struct
from datetime import datetime
from decimal import Decimal

from gridsettle.parsers.meters import axdr
from gridsettle.parsers.meters.axdr import Value
from gridsettle.parsers.meters.dlms import Attribute
from gridsettle.schemas.polling import malformed

DATA, REGISTER, PROFILE, CLOCK_CLASS = 1, 3, 7, 8
WATT, WATT_HOUR, VAR_HOUR = 27, 30, 32

SERIAL_NUMBER = Attribute(DATA, "0.0.96.1.0.255", 2)
CLOCK = Attribute(CLOCK_CLASS, "0.0.1.0.0.255", 2)
POWER = Attribute(REGISTER, "1.0.1.7.0.255", 2)
PROFILE_ROWS = Attribute(PROFILE, "1.0.99.1.0.255", 2)
PROFILE_PERIOD = PROFILE_ROWS._replace(number=4)
SCALER_ROWS = Attribute(PROFILE, "1.0.94.7.4.255", 2)

NO_DEVIATION = -0x8000
_BY_RANGE = b"\x01"
_UNSPECIFIED = 0xFF
_DATE_TIME = struct.Struct(">HBBBBBBBhB")


def columns_of(profile: Attribute) -> Attribute:
    """Return the attribute that lists a profile's columns."""
    return profile._replace(number=3)


def scaler_of(register: Attribute) -> Attribute:
    """Return the attribute that holds a register's scaler and unit."""
    return register._replace(number=3)


def read_serial_number(value: Value) -> str:
    """Return a serial number as text. Bytes that are not text are given in hexadecimal."""
    if isinstance(value, int):
        return str(value)
    if not isinstance(value, bytes):
        raise malformed("the serial number is neither text nor a number")
    text = value.strip(b"\x00 ").decode("latin-1")
    return text if text.isascii() and text.isprintable() else value.hex().upper()


def read_number(value: Value) -> Decimal | None:
    """Return a register's number, or None if the meter has none."""
    if isinstance(value, bytes | list):
        raise malformed("a register holds something other than a number")
    return None if value is None else Decimal(value)


def read_scale(value: Value, unit: int) -> Decimal:
    """Return the factor that takes a register's number to thousands of the unit it must have."""
    match value:
        case [int(scaler), int(stated)] if stated == unit and abs(scaler) <= 12:
            return Decimal(1).scaleb(scaler - 3)
        case [int(scaler), int(stated)]:
            raise malformed(f"a register has scaler {scaler} and unit {stated}, not unit {unit}")
    raise malformed("a register has no scaler and unit")


def read_columns(value: Value) -> list[Attribute]:
    """Return what each column of a profile captures."""
    columns = []
    for item in value if isinstance(value, list) else [None]:
        match item:
            case [int(class_id), bytes(name), int(number), _] if (
                len(name) == 6 and 0 <= class_id < 2**16
            ):
                columns.append(Attribute(class_id, ".".join(map(str, name)), number))
            case _:
                raise malformed("a profile's list of columns cannot be read")
    return columns


def read_time(value: Value) -> tuple[datetime, int]:
    """Return the time on the meter's own dial, with no zone, and the deviation that it states."""
    if not isinstance(value, bytes) or len(value) != _DATE_TIME.size:
        raise malformed("a time is not of 12 bytes")
    year, month, day, _, hour, minute, second, _, deviation, _ = _DATE_TIME.unpack(value)
    second = 0 if second == _UNSPECIFIED else second
    try:
        if 1900 < year < 2200:
            return datetime(year, month, day, hour, minute, second), deviation  # noqa: DTZ001
    except ValueError:
        pass
    raise malformed(f"{year}-{month:02}-{day:02} {hour:02}:{minute:02} is not a time")


def encode_time(dial: datetime, deviation: int = NO_DEVIATION) -> bytes:
    """Encode a time as the meter's own dial would show it."""
    day = (dial.year, dial.month, dial.day, _UNSPECIFIED)
    clock = (dial.hour, dial.minute, dial.second, 0)
    return axdr.octets(_DATE_TIME.pack(*day, *clock, deviation, _UNSPECIFIED))


def encode_column(column: Attribute) -> bytes:
    """Encode what a profile's column captures."""
    return axdr.sequence(
        axdr.STRUCTURE,
        axdr.number(axdr.UINT16, column.class_id),
        axdr.octets(column.logical_name),
        axdr.number(axdr.INT8, column.number),
        axdr.number(axdr.UINT16, 0),
    )


def by_range(first: datetime, last: datetime, deviation: int) -> bytes:
    """Select every column of a profile's rows from one time through another."""
    times = (encode_time(first, deviation), encode_time(last, deviation))
    all_columns = axdr.sequence(axdr.ARRAY)
    return _BY_RANGE + axdr.sequence(axdr.STRUCTURE, encode_column(CLOCK), *times, all_columns)
