"""What is allowed, but looks like a mistake."""

import re
from collections.abc import Sequence
from functools import lru_cache

from gridsettle.parsers.messages.report import Report
from gridsettle.schemas.messages import Kwh

# Wh written for kWh is a factor of 1000, less whatever the load itself moved.
JUMP_FACTOR = 500
# A meter at rest flickers between 0 and 1, and anything is a jump from that.
JUMP_FLOOR_KWH = 1

_OLD_SENDER_CODE = re.compile("[0-9]{6}")
_DEVICE_ID = re.compile("[0-9]{12,15}")


def first_jump(values: Sequence[Kwh]) -> int | None:
    """The index of the first value that dwarfs a neighbour."""
    if not values or max(values) < JUMP_FACTOR * max(min(values), JUMP_FLOOR_KWH):
        return None
    for index in range(1, len(values)):
        before, after = values[index - 1], values[index]
        if after >= before * JUMP_FACTOR and before > JUMP_FLOOR_KWH:
            return index
        if before >= after * JUMP_FACTOR and after > JUMP_FLOOR_KWH:
            return index - 1
    return None


def check_tax_number(aggregator_id: str, line: int, report: Report) -> None:
    if not _is_tax_number(aggregator_id):
        report.add("bad-tax-number", line, aggregator_id=aggregator_id)


def check_object_id(object_id: str, aggregator_id: str, line: int, report: Report) -> None:
    serial = object_id.removeprefix(aggregator_id)
    if serial == object_id or len(serial) < 2 or not serial.isdigit():
        report.add("odd-object-id", line, object_id=object_id, aggregator_id=aggregator_id)


def check_device_id(device_id: str, line: int, report: Report) -> None:
    if not _DEVICE_ID.fullmatch(device_id):
        report.add("odd-device-id", line, device_id=device_id)
    elif not _is_tax_number(device_id[: 10 if len(device_id) < 14 else 12]):
        report.add("bad-consumer-tax-number", line, device_id=device_id)


@lru_cache(maxsize=2**17)
def _is_tax_number(text: str) -> bool:
    # Slow to import, and the writers need none of it.
    from gridsettle.parsers.identifiers import is_tax_number

    return bool(_OLD_SENDER_CODE.fullmatch(text)) or is_tax_number(text)
