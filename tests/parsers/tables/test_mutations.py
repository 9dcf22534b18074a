"""A mutated table gives a result or faults, and never another exception.

`TABLE_EXAMPLES=50` runs 50 times as many examples.
"""

import os
from contextlib import suppress

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from gridsettle.parsers.load_control.stream import streamed_readings
from gridsettle.parsers.settings import parse_settings
from gridsettle.schemas.errors import InputError
from support.feeds import workbook
from support.table_forms import FORMS, as_typed, text
from support.table_kinds import KINDS, KYIV
from support.workbooks import with_part
from support.xls import xls

SPLINTERS = [
    *(bytes([byte]) for byte in b'",;\t\r\n\x00\xff-.:/<> 09'),
    *(each.encode() for each in ("e999", "9" * 5000, "²", "٣", "nan", " 24:00", "\u2028", "\n\n")),
]
ODD_CELLS = [
    *(
        "",
        "0",
        "-0",
        "-1",
        "1",
        "2",
        "25",
        "0.5",
        "1,234",
        "1e17",
        "-1e17",
        "1e-99",
        "0e999",
        "inf",
    ),
    *("999999999", "9" * 5000, "²", "٣", "-", "NA", "#N/A", "Итого", "НДС 1.2.3%", "# note", "'"),
    *("yes", "no", "0001-01-01", "1900-01-01 00:00", "2199-12-31 24:00", "9999-12-31 24:00"),
    *("2020-10-25 03:30", "2020-03-29 03:30", "2020-08-03 00:00+23:59", "2020-08-03", "44046"),
    *("03/04/2025 10:00", "00:00", "24:00", "23:00 - 00:00", "2020-08-03 00:00 - 00:00", "a\nb"),
]
ODD_VALUES = [1e308, -1e-308, 0.5, 60.0, 2958466.0, True]

kinds = st.sampled_from(list(KINDS))
places = st.integers(0, 9999)
splices = st.lists(
    st.tuples(places, st.sampled_from([0, 0, 1, 2, 20]), st.sampled_from([b"", *SPLINTERS])),
    min_size=1,
    max_size=4,
)
# Cells of other tables are the likeliest to pass a column's own check and fail a later one.
FAMILIAR = sorted({cell for kind in KINDS.values() for row in kind.rows[:3] for cell in row})
cells = st.sampled_from(ODD_CELLS) | st.sampled_from(FAMILIAR) | st.text('019.,-: eя"#', max_size=6)
WAYS = ["cell"] * 4 + ["column", "no column", "row twice", "no row"]


def edits(values):
    return st.lists(
        st.tuples(st.sampled_from(WAYS), places, places, values), min_size=1, max_size=3
    )


def seeded(examples):
    return settings(
        max_examples=examples * int(os.environ.get("TABLE_EXAMPLES", "1")),
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


def spliced(content, changes):
    for place, length, splinter in changes:
        start = place % (len(content) + 1)
        content = content[:start] + splinter + content[start + length :]
    return content


def edited(rows, changes):
    rows = [list(row) for row in rows]
    for way, down, across, cell in changes:
        if not rows or not rows[0]:
            break
        row, column = -1 - down % len(rows), across % len(rows[0])
        if way in ("cell", "column"):
            for each in [rows[row]] if way == "cell" else rows[1:]:
                each[column] = cell
        elif way == "no column":
            rows = [each[:column] + each[column + 1 :] for each in rows]
        elif way == "row twice":
            rows.append(list(rows[row]))
        else:
            del rows[row]
    return rows


def faults_of(read, content):
    try:
        read(content)
    except InputError as error:
        assert error.faults  # noqa: PT017
        return error.faults
    return ()


def check(name, content):
    for fault in faults_of(KINDS[name].read, content):
        assert fault.file
        assert fault.cause.endswith((".", "?")), fault


@seeded(250)
@given(kinds, edits(cells))
def test_cells_of_text(name, changes):
    check(name, text(edited(KINDS[name].rows, changes)))


@seeded(150)
@given(kinds, st.sampled_from(["clean", "UTF-16", "all at once"]), splices)
def test_bytes_of_text(name, form, changes):
    kind = KINDS[name]
    check(name, spliced(FORMS[form](kind.rows, kind.letters), changes))


@seeded(15)
@given(kinds, st.sampled_from([workbook, xls]), edits(st.sampled_from(ODD_VALUES) | cells))
def test_cells_of_a_workbook(name, save, changes):
    kind = KINDS[name]
    check(name, save(edited(as_typed(kind.rows, kind.letters), changes)))


@seeded(15)
@given(kinds, st.sampled_from(["XLS", "XLSX", "its sheet"]), splices)
def test_bytes_of_a_workbook(name, form, changes):
    kind = KINDS[name]
    content = FORMS.get(form, FORMS["XLSX"])(kind.rows, kind.letters)
    if form == "its sheet":
        content = with_part(content, lambda xml: spliced(xml, changes))
    elif form == "XLS":  # whose parts are found by their places
        for place, _, splinter in changes:
            content = spliced(content, [(place, len(splinter[:4]), splinter[:4])])
    else:
        content = spliced(content, changes)
    check(name, content)


@seeded(30)
@given(edits(cells), splices)
def test_followed_readings(cell_changes, byte_changes):
    content = spliced(text(edited(KINDS["control readings"].rows, cell_changes)), byte_changes)
    lines, faults = content.splitlines(keepends=True), []
    with suppress(InputError):
        readings = list(streamed_readings("t", lines, KYIV, faults.append))
        assert all(1 < each.line <= len(lines) for each in readings)


@seeded(30)
@given(splices)
def test_settings(changes):
    content = b'[demand_response]\ntwo_hour_factor = 0.7\n[market]\ntimezone = "Europe/Kyiv"\n'
    content += b"imbalance_margins = [{since = 2019-07-01, percent = 5}]\n"
    for fault in faults_of(parse_settings, spliced(content, changes)):
        assert fault.file == "gridsettle.toml"
