"""One clean table, saved again in each of the ways that people save theirs.

A letter for each column says what it holds: t text, c a code, n a number, m money, d a date,
T a date and time, y yes or no, s a sign, h a channel.
"""

import csv
import io
import re
from datetime import date, datetime, timedelta
from decimal import Decimal

from support.feeds import workbook
from support.xls import xls

EXCEL_EPOCH = datetime.fromisoformat("1899-12-30")


def text(rows, delimiter=",", end="\n", encoding="utf-8"):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter, lineterminator=end).writerows(rows)
    return stream.getvalue().encode(encoding)


def respelt(rows, letters, **spellings):
    """Spells each filled cell below the header as its column's letter says."""
    return [
        rows[0],
        *(
            [
                spellings.get(k, str)(cell) if cell else ""
                for k, cell in zip(letters, row, strict=True)
            ]
            for row in rows[1:]
        ),
    ]


def _comma(cell):
    return cell.replace(".", ",")


def _grouped(cell):
    return _comma(f"{Decimal(cell):,}".replace(",", "\xa0"))


def _serial(cell):
    return f"{(datetime.fromisoformat(cell) - EXCEL_EPOCH) / timedelta(1):.13g}"


def _dotted(cell):
    return re.sub(r"(\d{4})-(\d\d)-(\d\d)", r"\3.\2.\1", cell)


def _dashed(dash):
    return dict.fromkeys("nms", lambda cell: cell.replace("-", dash))


def as_typed(rows, letters):
    """As a spreadsheet holds it, where a code of digits is a number unless it starts with 0."""
    return respelt(
        rows,
        letters,
        **dict.fromkeys("nmh", float),
        c=lambda cell: int(cell) if re.fullmatch("[1-9][0-9]*", cell) else cell,
        d=date.fromisoformat,
        T=datetime.fromisoformat,
        y="yes".__eq__,
    )


def _shouted(rows):
    return [[f" {heading.upper().replace('_', ' ')} " for heading in rows[0]], *rows[1:]]


def _titled(rows):
    return [["Выгрузка из учётной системы, черновик; лист 1"], [], *rows]


def _spaced(rows):
    return [line for row in rows for line in (row, [""] * len(row), [])]


RUSSIAN = {
    "n": lambda cell: _grouped(cell).replace("-", "–"),
    "m": lambda cell: _grouped(cell) + " руб.",
    **dict.fromkeys("dT", _dotted),
    "y": {"yes": "Да", "no": "нет"}.get,
    "s": {"+": "+", "-": "—"}.get,
    "h": lambda cell: cell.lstrip("0"),
}


def _cells(delimiter=",", **spellings):
    return lambda rows, letters: text(respelt(rows, letters, **spellings), delimiter)


FORMS = {
    "clean": _cells(),
    "byte-order mark": lambda rows, _: text(rows, encoding="utf-8-sig"),
    "UTF-16": lambda rows, _: text(rows, encoding="utf-16"),
    "windows-1251": lambda rows, _: text(_titled(rows), encoding="cp1251"),
    "semicolons": _cells(";"),
    "tabs": _cells("\t"),
    "decimal commas": _cells(";", n=_comma, m=_comma),
    "decimal commas between commas": _cells(n=_comma, m=_comma),
    "spaces in thousands": _cells(";", n=_grouped, m=_grouped),
    "currency signs": _cells(m="{} ₽".format),
    "31.08.2020": _cells(d=_dotted, T=_dotted),
    "Excel's day numbers": _cells(d=_serial, T=_serial),
    "headings in capitals, with spaces": lambda rows, _: text(_shouted(rows)),
    "a title": lambda rows, _: text(_titled(rows)),
    "empty rows": lambda rows, _: text(_spaced(rows)),
    "CRLF": lambda rows, _: text(rows, end="\r\n"),
    "да and нет": _cells(y=RUSSIAN["y"]),
    "a dash": _cells(**_dashed("–")),
    "a minus sign": _cells(**_dashed("−")),
    "channel 1": _cells(h=RUSSIAN["h"]),
    "all at once": lambda rows, letters: text(
        _titled(_spaced(_shouted(respelt(rows, letters, **RUSSIAN)))), ";", "\r\n", "cp1251"
    ),
    "XLSX": lambda rows, letters: workbook(_titled(_spaced(as_typed(rows, letters)))),
    "XLS": lambda rows, letters: xls(_titled(as_typed(rows, letters))),
}
