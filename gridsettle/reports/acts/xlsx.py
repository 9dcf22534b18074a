"""A form as a workbook."""

from gridsettle.reports.acts.form import Form, Side
from gridsettle.reports.workbooks import Sheet, workbook_bytes
from gridsettle.schemas.act_wording import TAX_NUMBER


def xlsx_bytes(form: Form) -> bytes:
    sides = [
        line
        for side in form.sides
        for line in (f"{side.role}: {side.name}, {TAX_NUMBER} {side.tax_number}", side.requisites)
        if line
    ]
    title = [form.title, form.subject, form.reference, *form.notices, *sides, form.preamble]
    notes = [*form.statements, *form.notes]
    for side in form.sides if form.is_signed else ():
        notes += ["", f"{side.role}: {_place_to_sign(side)}"]
    notes += ["", *(f"{label}, SHA-256: {digest}" for label, digest in form.hashes.items())]
    footer = f"{form.title}. {form.reference}"
    sheets = [Sheet(form.tab, form.grid.table, title, form.grid.totals, notes, footer)]
    if annex := form.annex:
        title = [annex.title, footer]
        sheets.append(Sheet(annex.tab, annex.grid.table, title, footer=footer, aligns_places=False))
    return workbook_bytes(sheets)


def _place_to_sign(side: Side) -> str:
    line = "_" * 16
    title, name = side.signatory_title or line, side.signatory or line
    return f"должность {title}  подпись {'_' * 12}  Ф. И. О. {name}  М. П."
