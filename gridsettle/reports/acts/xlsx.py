"""A form as a workbook."""

from gridsettle.reports.acts.form import Form
from gridsettle.reports.workbooks import Sheet, workbook_bytes
from gridsettle.schemas.act_wording import TAX_NUMBER

PLACE_TO_SIGN = "должность ________________  подпись ____________  Ф. И. О. ________________  М. П."


def xlsx_bytes(form: Form) -> bytes:
    sides = [f"{side.role}: {side.name}, {TAX_NUMBER} {side.tax_number}" for side in form.sides]
    title = [form.title, form.subject, form.reference, *form.notices, *sides, form.preamble]
    notes = [*form.statements, *form.notes]
    for side in form.sides if form.is_signed else ():
        notes += ["", f"{side.role}: {PLACE_TO_SIGN}"]
    notes += ["", *(f"{label}, SHA-256: {digest}" for label, digest in form.hashes.items())]
    footer = f"{form.title}. {form.reference}"
    sheets = [Sheet(form.tab, form.grid.table, title, form.grid.totals, notes, footer)]
    if annex := form.annex:
        title = [annex.title, footer]
        sheets.append(Sheet(annex.tab, annex.grid.table, title, footer=footer, aligns_places=False))
    return workbook_bytes(sheets)
