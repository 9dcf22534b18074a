"""Text, codes and fixed words in cells."""

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache

from gridsettle.parsers.tables.grid import EXCEL_DIGITS, Cell, cell_text, quoted
from gridsettle.parsers.tables.numbers import DASHES

YES = ("yes", "y", "true", "t", "1", "on", "да", "д", "истина", "так")
NO = ("no", "n", "false", "f", "0", "off", "нет", "н", "ложь", "ні")
SIGNS = dict.fromkeys(("+", "+1", "1", "plus", "плюс"), 1) | dict.fromkeys(
    ("-", "-1", "minus", "минус"), -1
)

FORMULA_LIKE = re.compile(r"'*[=+\-@]")
KEPT_AS_TEXT = re.compile(r"""="(.*)"|'([0-9]+|[-+]1?)""")
EXPONENT = re.compile(r"([0-9])(?:[.,]([0-9]+))?e\+([0-9]{1,3})", re.IGNORECASE)
# A long code that a program took for an amount: 7 327 012 462, or 7327012462.0
AS_AMOUNT = re.compile(r"([0-9]{6,}|[0-9]{1,3}(?:[\s,][0-9]{3}){2,})(?:[.,]00?)?")
WHOLE = re.compile(r"([-+]?[0-9]+)[.,]00?")
RETYPE = "Format the column as text, and enter it again from its source."


def folded(cell: Cell) -> str:
    """For comparing headings and words: "Object ID" is "object_id"."""
    return _folded(cell_text(cell))


@lru_cache(maxsize=1024)  # a header is searched for under each delimiter, and each layout
def _folded(text: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


def as_inert_text(text: str) -> str:
    """Keeps a spreadsheet from running text as a formula. `read_text` undoes it."""
    return f"'{text}" if FORMULA_LIKE.match(text) else text


def read_text(cell: Cell) -> str:
    text = unicodedata.normalize("NFC", cell_text(cell))
    return text.removeprefix("'") if FORMULA_LIKE.match(text) else text


def read_code(cell: Cell) -> str:
    if isinstance(cell, str) and cell.isascii() and cell.isalnum():
        return cell
    if isinstance(cell, Decimal) and cell.adjusted() >= EXCEL_DIGITS:
        raise ValueError(
            f"Excel stored this code as the number {cell:E}, and keeps only {EXCEL_DIGITS} "
            f"digits of a number. {RETYPE}"
        )
    if not isinstance(cell, str | Decimal):
        raise ValueError(f"Excel turned this code into the date or time {quoted(cell)}. {RETYPE}")
    text = _unwrapped(read_text(cell))
    if parts := EXPONENT.fullmatch(text):
        digits = parts[1] + (parts[2] or "")
        if len(digits) == int(parts[3]) + 1 <= EXCEL_DIGITS:
            return digits
        raise ValueError(
            f"Excel turned this code into the number {text}, and its last digits are lost. {RETYPE}"
        )
    if amount := AS_AMOUNT.fullmatch(text):
        return re.sub(r"\D", "", amount[1])
    if not text or not text.isprintable():
        raise ValueError(f"{quoted(cell)} is blank or has an invisible character. Type it again.")
    return text


def read_channel(cell: Cell) -> str:
    text = read_word(cell)
    if not re.fullmatch(r"[0-9]{1,2}", text) or not int(text):
        raise ValueError(f"{quoted(cell)} is not a channel. Write its two digits, such as 01.")
    return text.zfill(2)


def read_sign(cell: Cell) -> int:
    if sign := SIGNS.get(read_word(cell)):
        return sign
    raise ValueError(f"{quoted(cell)} is not a sign. Write + or -.")


def read_yes_no(cell: Cell) -> bool:
    word = read_word(cell)
    if word not in YES and word not in NO:
        raise ValueError(f"{quoted(cell)} is neither yes nor no. Write yes or no (да or нет).")
    return word in YES


def read_word(cell: Cell) -> str:
    """One spelling of a word or a small whole number."""
    text = _unwrapped(cell_text(cell).translate(DASHES)).casefold()
    whole = WHOLE.fullmatch(text)
    return whole[1] if whole else text


def _unwrapped(text: str) -> str:
    """People keep Excel from touching a code by writing '0274 or ="0274"."""
    kept = KEPT_AS_TEXT.fullmatch(text)
    return (kept[1] or kept[2] or "") if kept else text
