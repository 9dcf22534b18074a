"""Each kind of table, in each saved form and with each value that a spreadsheet destroys."""

import pytest

from gridsettle.schemas.errors import InputError
from support.table_forms import FORMS, text
from support.table_kinds import KINDS

# By the letters of the columns where it can occur: the cell, and words of its cause.
DESTROYED = [
    ("c", "7.32E+14", "Excel turned this code into the number 7.32E+14"),
    ("nm", "7.32E+14", "Excel rounded this number"),
    ("nm", "1e999999999", "out of range"),
    ("nm", "01.май", "is a date or a time, as Excel makes of a number"),
    ("d", "03/04/2025", "the day or the month may come first"),
    ("T", "03/04/2025 10:00", "the day or the month may come first"),
    ("cnmdTysh", "#N/A", "formula failed"),
]
# Times of day, parts of a date and choices: each has its own words for a wrong cell.
PLAIN = {"start", "end", "Year", "Month", "Day", "Period", "price_zone", "duration_hours"}


def told(kind, rows):
    try:
        return kind.read(text(rows))[1]
    except InputError as error:
        return list(map(str, error.faults))


def with_cell(rows, place, cell):
    return [rows[0], [*rows[1][:place], cell, *rows[1][place + 1 :]], *rows[2:]]


@pytest.mark.parametrize("name", KINDS)
def test_every_saved_form_reads_as_the_clean_table(name):
    kind, results = KINDS[name], {}
    for form, save in FORMS.items():
        try:
            results[form] = kind.read(save(kind.rows, kind.letters))
        except InputError as error:
            results[form] = str(error)
    assert {form: got for form, got in results.items() if got != (kind.result, [])} == {}


@pytest.mark.parametrize("name", KINDS)
def test_a_destroyed_value_is_named_with_its_file_line_and_cause(name):
    kind = KINDS[name]
    messages = {
        (heading, cell, cause): told(kind, with_cell(kind.rows, place, cell))
        for place, (heading, letter) in enumerate(zip(kind.rows[0], kind.letters, strict=True))
        for letters, cell, cause in DESTROYED
        if letter in letters and heading not in PLAIN
    }
    assert messages
    assert {
        (heading, cell): own
        for (heading, cell, cause), own in messages.items()
        if not any(f"{kind.file}, line 2" in message and cause in message for message in own)
    } == {}


@pytest.mark.parametrize(
    ("name", "place"),
    [
        (name, place)
        for name, kind in KINDS.items()
        for place, cell in enumerate(kind.rows[1])
        if cell.startswith("02") and len(cell) >= 10 and cell.isdecimal()
    ],
)
def test_a_tax_number_without_its_leading_zero_is_named(name, place):
    kind = KINDS[name]
    messages = told(kind, with_cell(kind.rows, place, kind.rows[1][place][1:]))
    start = f"{kind.file}, line 2, {kind.rows[0][place]}: "
    assert any(each.startswith(start) and "leading zero" in each for each in messages), messages
