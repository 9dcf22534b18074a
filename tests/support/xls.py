"""Writes one sheet as Excel 97 does ([MS-XLS] in [MS-CFB]), with no more than a reader needs."""

from datetime import date, datetime, time, timedelta
from struct import pack

END, FREE, TABLE_SECTOR = 0xFFFFFFFE, 0xFFFFFFFF, 0xFFFFFFFD
SECTOR, MINI_SECTOR, MINI_STREAM = 512, 64, 4096
ERRORS = {"#N/A": 42, "#DIV/0!": 7}


def record(kind, body=b""):
    return pack("<2H", kind, len(body)) + body


def cell(row, column, value):
    """A value such as "#N/A" is an error typed in, and "=#N/A" a formula that gives it."""
    if isinstance(value, date):
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        days = (moment - datetime.fromisoformat("1899-12-30")) / timedelta(1)
        return record(0x0203, pack("<3Hd", row, column, 1, days))
    place = pack("<3H", row, column, 0)
    if isinstance(value, bool):
        return record(0x0205, place + bytes([value, 0]))
    if not isinstance(value, str):
        return record(0x0203, place + pack("<d", value))
    if value in ERRORS:
        return record(0x0205, place + bytes([ERRORS[value], 1]))
    if code := ERRORS.get(value.removeprefix("=")):
        result = bytes([2, 0, code, 0, 0, 0, 255, 255])
        return record(0x0006, place + result + pack("<HIH2B", 0, 0, 2, 0x1C, code))
    return record(0x0204, place + pack("<HB", len(value), 1) + value.encode("utf-16-le"))


def xls(rows, more=b""):
    """`more` are further records of the sheet."""

    def begin(kind):
        return record(0x0809, pack("<4H2I", 0x0600, kind, 0, 1997, 0, 6))

    styles = b"".join(record(0x00E0, pack("<2H16x", 0, form)) for form in (0, 22))  # 22 is a time
    head = begin(5) + record(0x0042, pack("<H", 1200)) + styles
    sheet = record(0x0085, pack("<I4B", len(head) + 17, 0, 0, 1, 0) + b"S")
    cells = (cell(r, c, v) for r, row in enumerate(rows) for c, v in enumerate(row) if v != "")
    body = begin(16) + b"".join(cells) + more
    return _compound_file(head + sheet + record(0x000A) + body + record(0x000A))


def _compound_file(stream):
    """Sectors 0-2 are the two tables and the directory. The stream follows, of up to 62 KB."""

    def table(*first, start, count):
        numbers = [*first, *range(start + 1, start + count), *[END] * bool(count)]
        return pack("<128I", *numbers, *[FREE] * (128 - len(numbers)))

    def entry(name, kind, child, start, size):
        name = f"{name}\0".encode("utf-16-le")
        return pack("<64sH2B3I36xIQ", name, len(name), kind, 1, FREE, FREE, child, start, size)

    is_mini = len(stream) < MINI_STREAM
    padded = stream + bytes(-len(stream) % SECTOR)
    header = bytes.fromhex("d0cf11e0a1b11ae1") + pack(
        "<16x5H10x8I109I", 62, 3, 0xFFFE, 9, 6, 1, 2, 0, MINI_STREAM, 1, 1, END, 0, 0, *[FREE] * 108
    )
    directory = entry("Root Entry", 5, 1, 3 if is_mini else END, len(padded) * is_mini)
    directory += entry("Workbook", 2, FREE, 0 if is_mini else 3, len(stream))
    return (
        header
        + table(TABLE_SECTOR, END, END, start=3, count=len(padded) // SECTOR)
        + table(start=0, count=-(-len(stream) // MINI_SECTOR) * is_mini)
        + directory.ljust(SECTOR, b"\0")
        + padded
    )
