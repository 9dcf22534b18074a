"""A form as a PDF. Typst gets it as JSON, so no name can be taken for markup."""

import json
import re
import unicodedata
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import cache
from importlib.resources import files
from typing import Any

import typst

from gridsettle.reports.acts.form import Form, Grid
from gridsettle.reports.acts.russian import MARKS
from gridsettle.schemas.act_wording import TAX_NUMBER
from gridsettle.schemas.market_time import moscow_day
from gridsettle.schemas.table import Cell

# Russian typesetting ends no line with a word of one letter, or with a number before its unit.
BOUND_SPACE = re.compile(r"(?<=\b[авиксу]) |(?<=\d) (?=копе|МВт|руб)")
# Of a digit in the tables' bold type, and of a cell's two margins.
DIGIT_MM, MARGINS_MM = 1.6, 3


def pdf_bytes(form: Form) -> bytes:
    template, fonts = _press()
    inputs = {"form": json.dumps(_as_data(form), ensure_ascii=False)}
    pdf = typst.Compiler(template, font_paths=fonts, sys_inputs=inputs).compile(pdf_tags=False)
    assert isinstance(pdf, bytes)
    return pdf


@cache
def _press() -> tuple[bytes, typst.Fonts]:
    """Typst's own fonts alone, so that every machine prints alike."""
    template = files(__package__).joinpath("form.typ").read_bytes()
    return template, typst.Fonts(include_system_fonts=False)


def _as_data(form: Form) -> dict[str, Any]:
    day = moscow_day(form.issued_at)
    return {
        "title": form.title,
        "subject": form.subject,
        "reference": _plain(form.reference),
        "date": {"year": day.year, "month": day.month, "day": day.day},
        "is-draft": form.is_draft,
        "notices": form.notices,
        "sides": [
            {
                "role": side.role,
                "name": _plain(side.name),
                "requisites": _plain(side.requisites),
                "signatory": _plain(side.signatory),
                "signatory-title": _plain(side.signatory_title),
                "tax-number": f"{TAX_NUMBER}\N{NO-BREAK SPACE}{side.tax_number}",
            }
            for side in form.sides
        ],
        "preamble": _bound(form.preamble),
        "grid": _grid(form.grid),
        "statements": list(map(_bound, form.statements)),
        "notes": form.notes,
        "is-signed": form.is_signed,
        "copies": form.copies,
        "is-landscape": form.is_landscape,
        "annex": form.annex and {"title": form.annex.title, "grid": _grid(form.annex.grid)},
        "hashes": form.hashes,
    }


def _grid(grid: Grid) -> dict[str, Any]:
    rows = [*grid.table.rows, *grid.totals]
    count = len(grid.widths_mm)
    printed = []
    for row in grid.table.rows:
        printed.append(list(map(_cell, row[:count])))
        if grid.has_remarks and row[-1]:
            printed.append([_cell(f"{grid.table.columns[-1]}: {row[-1]}")])
    return {
        "headings": grid.table.columns[:count],
        "widths": [
            width and _fitting(width, [row[at] for row in rows])
            for at, width in enumerate(grid.widths_mm)
        ],
        "rows": printed,
        "totals": [list(map(_cell, row)) for row in grid.totals],
    }


def _fitting(width_mm: int, cells: Sequence[Cell]) -> float:
    """A figure is never broken, so its column widens for it."""
    figures = (_cell(cell)[0] for cell in cells if isinstance(cell, Decimal | int))
    digits = max((sum(1 if c.isdigit() else 0.6 for c in text) for text in figures), default=0)
    return max(width_mm, round(digits * DIGIT_MM + MARGINS_MM, 1))


def _cell(cell: Cell) -> tuple[str, str]:
    """Its text and its alignment."""
    match cell:
        case None:
            return "", "left"
        case str():
            return _plain(cell), "left"
        case date():
            return f"{cell:%d.%m.%Y}", "center"
        case Decimal():
            return f"{cell:,f}".translate(MARKS), "right"
    return str(cell), "center"


def _bound(sentence: str) -> str:
    return BOUND_SPACE.sub("\N{NO-BREAK SPACE}", sentence)


def _plain(text: str) -> str:
    """Without control characters, which could hide or reverse what stands beside them."""
    text = unicodedata.normalize("NFC", text)
    return "".join(c if c.isprintable() or c in "\n\N{NO-BREAK SPACE}" else " " for c in text)
