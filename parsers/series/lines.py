"""What a line of a sheet is, by its looks: words, a label with its value, a remark."""

import re

from gridsettle.parsers.series.cells import BARE_NUMBER, is_date, is_written_date
from gridsettle.parsers.tables import Cell
from gridsettle.parsers.tables.body import AMOUNT
from gridsettle.parsers.tables.grid import Line, cell_text
from gridsettle.parsers.tables.words import folded

DATE_WORDS = re.compile(r"date|day|дат|день|сутки|число", re.IGNORECASE)
WEEK_WORDS = re.compile(r"week|недел", re.IGNORECASE)
NO_VALUE = ("na", "n/a", "nan", "null", "none", "н/д", "нет данных")
HOUR_HEADINGS = ("hour", "hr", "час", "часы", "година", "hourending", "hourbeginning")


def filled(line: Line) -> list[Cell]:
    return [cell for cell in line.cells if cell != ""]


def text_of(line: Line) -> str:
    return " ".join(map(cell_text, filled(line)))


def is_amount(cell: Cell) -> bool:
    text = cell_text(cell)
    return bool(AMOUNT.fullmatch(text)) and not (text.count(".") > 1 and is_written_date(cell))


def is_date_heading(cell: Cell) -> bool:
    text = cell_text(cell)
    return bool(DATE_WORDS.search(text)) and not WEEK_WORDS.search(text)


def is_hour_heading(cell: Cell) -> bool:
    return folded(cell) in HOUR_HEADINGS


def are_words(line: Line) -> bool:
    """Tell a line with no amounts. A heading may be a point's code, which is longer than any."""
    texts = list(map(cell_text, filled(line)))
    has_amount = any(BARE_NUMBER.fullmatch(text) and len(text) < 10 for text in texts)
    return not has_amount and not texts[0].startswith("# ")


def is_labelled(line: Line) -> bool:
    """Tell a line of one label and its value."""
    cells = filled(line)
    if len(cells) != 2 or (label := cell_text(cells[0])).casefold() in NO_VALUE:
        return False
    return label[0].isalpha() and not is_date(label)


def is_remark(line: Line) -> bool:
    """Tell a line of one text, which holds no value that could be lost."""
    if len(line.cells) - line.cells.count("") > 1:
        return False
    text = text_of(line)
    return not (text[0].isdigit() or is_amount(text) or is_date(text))


def numbers_the_columns(line: Line) -> bool:
    """Tell the line of 1, 2, 3 that an official form has below its header."""
    texts = list(map(cell_text, filled(line)))
    return len(texts) > 1 and texts == [str(n) for n in range(1, len(texts) + 1)]
