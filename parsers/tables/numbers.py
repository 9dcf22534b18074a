"""Numbers as people write them. One that could mean two things is refused."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from gridsettle.parsers.tables.grid import Cell, quoted
from gridsettle.parsers.tables.limits import MAX_LEADING_ZEROS, MAX_WHOLE_DIGITS

DASHES = str.maketrans(dict.fromkeys("‐‑‒–—―−﹣－", "-"))
MARK_NAMES = {".": "point", ",": "comma"}
OTHER_MARK = {".": ",", ",": "."}
LONGEST = 80

CURRENCY = r"(?:[₽₴€$£¥]{1,2}|руб(?:лей|ля|ль)?\.?|р\.?|грн\.?|rub|rur|uah|eur|usd|gbp)"
DRESSED = re.compile(
    rf"(?P<sign>[-+]?)\s*(?:{CURRENCY}\s*(?P<late_sign>[-+]?)\s*)?"
    rf"(?P<digits>[0-9.,](?:[0-9.,'’\s]*[0-9])?)(?P<exponent>e[-+]?[0-9]{{1,3}})?\s*{CURRENCY}?",
    re.IGNORECASE,
)
# By decimal mark. Thousands come in threes, all parted in one way.
SHAPES = {
    mark: re.compile(
        rf"(?P<whole>[0-9]*|[1-9][0-9]{{0,2}}(?P<gap>[\s'’{other}])[0-9]{{3}}(?:(?P=gap)[0-9]{{3}})*)"
        rf"(?:[{mark}](?P<fraction>[0-9]+))?"
    )
    for mark, other in OTHER_MARK.items()
}
# Excel shows numbers of twelve digits or more like this, and saves only what it shows.
ROUNDED_BY_EXCEL = re.compile(r"[0-9](?:[.,][0-9]{1,5})?E\+(?:1[1-9]|[2-9][0-9])")
HUGE_EXPONENT = re.compile(r"[-+]?[0-9.,]+[eE][-+]?[0-9]{4,}")
# Most numbers, which have one reading and need no more thought.
PLAIN = re.compile(r"[0-9]{1,20}(?:\.(?:[0-9]{1,2}|[0-9]{4,20}))?")
# A number with one mark and nothing else. Only the first kind may be grouped in thousands.
ONE_MARK = re.compile(
    r"-?(?:[1-9][0-9]{0,2}(?P<either>[.,])[0-9]{3}|[0-9]{1,15}(?P<decimal>[.,])[0-9]{1,20})"
)
DATE_LIKE = re.compile(r"[0-9]{1,2}[.-][^\W\d]{3,4}|[^\W\d]{3,4}[.-][0-9]{2}")


@dataclass(frozen=True)
class Marks:
    """What the unambiguous numbers of a column or table show."""

    decimal: frozenset[str] = frozenset()
    thousands: frozenset[str] = frozenset()

    @classmethod
    def shown_by(cls, cells: Iterable[Cell]) -> "Marks":
        decimal: set[str] = set()
        thousands = set()
        for cell in cells:
            if isinstance(cell, str) and ("," in cell or "." in cell):
                if simple := ONE_MARK.fullmatch(cell):
                    decimal.update(simple["decimal"] or ())
                    continue
                digits, readings = _readings(cell)
                if len(readings) == 1:
                    (mark,) = readings
                    if OTHER_MARK[mark] in digits:
                        thousands.add(OTHER_MARK[mark])
                    decimal.add(mark)
        return cls(frozenset(decimal), frozenset(thousands))

    def __or__(self, other: "Marks") -> "Marks":
        return Marks(self.decimal | other.decimal, self.thousands | other.thousands)


def decimal_mark(written: str, column: Marks, table: Marks, delimiter: str | None) -> str | None:
    """The decimal mark under which to read 1,234 or 1.234, if anything settles it."""
    shown = column if column.decimal else table
    if shown.decimal == {written}:
        return written
    if shown.decimal:
        # 0.5 beside 1,250 may be a slip of the hand, and a factor of 1000 needs better proof.
        is_thousands = written in table.thousands and written not in shown.decimal
        return OTHER_MARK[written] if is_thousands else None
    # Semicolons part the cells just where the comma is the decimal mark.
    return written if written == "." or delimiter == ";" else None


def read_number(cell: Cell, column: Marks, table: Marks, delimiter: str | None) -> Decimal:
    value = _number(cell, column, table, delimiter)
    if not value:
        return value if abs(value.adjusted()) < MAX_WHOLE_DIGITS else Decimal(0)
    if not -MAX_LEADING_ZEROS <= value.adjusted() < MAX_WHOLE_DIGITS:
        raise ValueError(_out_of_range(cell))
    return value


def _out_of_range(cell: Cell) -> str:
    return (
        f"{quoted(cell)} is out of range. A number is 0, or its size is from "
        f"1e-{MAX_LEADING_ZEROS} to under 1e{MAX_WHOLE_DIGITS}."
    )


def _number(cell: Cell, column: Marks, table: Marks, delimiter: str | None) -> Decimal:
    if isinstance(cell, Decimal):
        return cell
    if isinstance(cell, str) and (simple := ONE_MARK.fullmatch(cell)):
        either = simple["either"]
        if not either or decimal_mark(either, column, table, delimiter) == either:
            value = Decimal(cell.replace(",", "."))
            return value or value.copy_abs()
    if not isinstance(cell, str) or DATE_LIKE.fullmatch(cell):
        raise ValueError(
            f"{quoted(cell)} is a date or a time, as Excel makes of a number such as 1.5. "
            "Format the column as numbers, and type the number again."
        )
    if ROUNDED_BY_EXCEL.fullmatch(cell):
        raise ValueError(f"Excel rounded this number to {quoted(cell)}. Write all of its digits.")
    digits, readings = _readings(cell)
    if not readings:
        if cell.translate(DASHES) == "-":
            raise ValueError("a dash may mean zero or none. Write 0, or leave the cell empty.")
        if HUGE_EXPONENT.fullmatch(cell):
            raise ValueError(_out_of_range(cell))
        raise ValueError(f"{quoted(cell)} is not a number. Write one such as 1234.56.")
    if len(values := set(readings.values())) == 1:
        return values.pop()
    written = "," if "," in digits else "."
    if mark := decimal_mark(written, column, table, delimiter):
        return readings[mark]
    fraction, whole = readings[written], readings[OTHER_MARK[written]]
    raise ValueError(
        f"{quoted(cell)} is ambiguous: nothing settles whether its {MARK_NAMES[written]} marks "
        f"decimals or thousands. Write {fraction:f}0 or {whole:f}."
    )


def _readings(text: str) -> tuple[str, dict[str, Decimal]]:
    """The digits as written, and their value under each decimal mark that fits them."""
    if PLAIN.fullmatch(text):
        return text, dict.fromkeys("." if "." in text else ".,", Decimal(text))
    text = text.translate(DASHES).removeprefix("'")
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = f"-{text[1:-1].strip()}"
    dressed = DRESSED.fullmatch(text) if len(text) <= LONGEST else None
    if dressed is None or (dressed["sign"] and dressed["late_sign"]):
        return "", {}
    sign, digits = dressed["sign"] or dressed["late_sign"] or "", dressed["digits"]
    readings = {}
    for mark, pattern in SHAPES.items():
        shape = pattern.fullmatch(digits)
        if shape and not (shape["gap"] and dressed["exponent"]):
            whole = shape["whole"].replace(shape["gap"], "") if shape["gap"] else shape["whole"]
            value = Decimal(f"{sign}{whole}.{shape['fraction'] or ''}{dressed['exponent'] or ''}")
            readings[mark] = value if value else value.copy_abs()
    return digits, readings
