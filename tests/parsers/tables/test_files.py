"""The rarer ways of saving a table give the same rows, or a fault that names the cause."""

import io
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

import pytest
import xlsxwriter

from gridsettle.parsers.tables import columns, read_sheets, scan_table
from gridsettle.schemas.errors import InputError
from support.workbooks import ods, with_part
from support.xls import xls

CODE, NAME, PRICE = columns.code("point_code"), columns.text("name"), columns.decimal("price")
ACTIVE = columns.yes_no("active").or_default(True)
DAY = columns.date("day", "дата")
COLUMNS = [CODE, NAME, DAY, PRICE, columns.channel("channel"), columns.sign("sign"), ACTIVE]
HEADER = "point_code,name,day,price,channel,sign,active"
CLEAN = f"""{HEADER}
732020090000031,Цех 1,2020-08-31,669239.06,01,+,yes
020000000000007,Склад,2020-04-03,-0.5,02,-,no
"""
RUSSIAN = """Реестр точек, август; черновик\r
;;;;;;\r
 Point Code ;NAME;Дата;Price;Channel;Sign;Active\r
732020090000031; Цех 1 ;31.08.2020;669\xa0239,06 руб.;1;+;Да\r
\r
'020000000000007;Склад;03.04.2020;–0,5;2;—;нет\r
"""
EXPECTED = [
    ["732020090000031", "Цех 1", date(2020, 8, 31), Decimal("669239.06"), "01", 1, True],
    ["020000000000007", "Склад", date(2020, 4, 3), Decimal("-0.5"), "02", -1, False],
]
CELLS = [
    HEADER.split(","),
    [732020090000031, "Цех 1", datetime.fromisoformat("2020-08-31"), 669239.06, 1, "+", True],
    ["020000000000007", "Склад", 43924, 0.2 - 0.7, 2, -1, False],
]
XLS = Path(__file__).with_name("points.xls").read_bytes()


def workbook(*sheets, edit=lambda sheet: None):
    content = io.BytesIO()
    options = {"in_memory": True, "default_date_format": "dd.mm.yyyy hh:mm"}
    with xlsxwriter.Workbook(content, options) as book:
        for rows in sheets:
            sheet = book.add_worksheet()
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
        edit(sheet)
    return content.getvalue()


def read_table(*arguments, **options):
    return scan_table(*arguments, **options).checked()


def values(content, wanted=COLUMNS, **options):
    table = read_table("t.csv", content, wanted, **options)
    return [[row[column] for column in wanted] for row in table]


def faults(content, wanted=COLUMNS):
    with pytest.raises(InputError) as error:
        read_table("t.csv", content, wanted)
    return error.value.faults


SAVINGS = {
    **{encoding: RUSSIAN.encode(encoding) for encoding in ("utf-16-be", "utf-32", "cp1251")},
    "line ends translated twice": CLEAN.replace("\n", "\r\r\n").encode(),
    "old mac": CLEAN.replace("\n", "\r").encode(),
    "sep line": ("sep=|\n" + CLEAN.replace(",", "|")).encode(),
    "trailing commas": CLEAN.replace("yes\n", "yes,\n").replace("no\n", "no,\n").encode(),
    "joined": CLEAN.replace("yes\n", f"yes\n\ufeff{HEADER}\n").encode(),
    "xlsx": workbook([["Read me"]], [["Реестр"], [], *CELLS]),
    "xlsx with a hidden copy": workbook(CELLS, CELLS[:2], edit=lambda sheet: sheet.hide()),
    "xlsx with marks from a web page": workbook(CELLS, edit=lambda s: s.write("E2", "\u200e01")),
    "xls": XLS,
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_a_saving_reads_as_the_clean_file(saving):
    assert values(SAVINGS[saving]) == EXPECTED


@pytest.mark.parametrize(("saving", "lines"), [("cp1251", [4, 6]), ("xlsx", [4, 5])])
def test_rows_know_their_lines(saving, lines):
    assert [row.line for row in read_table("t", SAVINGS[saving], COLUMNS)] == lines


def test_another_code_page_is_detected_and_said_to_be_a_guess():
    name = "Общество с ограниченной ответственностью Северный молочный комбинат"
    table = read_table("t", f"name\n{name}\n".encode("cp866"), [NAME])
    assert [row[NAME] for row in table] == [name]
    assert "guessed" in table.warnings[0].cause


def test_all_faults_come_at_once_with_their_places():
    content = b'name,price,day\n"two\nlines",x,2020-02-30\n,1,2020-01-01\n'
    found = [(fault.line, fault.column) for fault in faults(content, [CODE, NAME, PRICE, DAY])]
    assert found == [(1, "point_code"), (2, "price"), (2, "day"), (4, "name")]


REFUSALS = {
    "no header": (b"1,2\n3,4\n", 1, "no header"),
    "heading twice": (CLEAN.replace("active", "Price").encode(), 1, "two columns"),
    "misspelt optional": (CLEAN.replace("active", "activ").encode(), 1, '"activ" is close'),
    "bare decimal comma": (CLEAN.replace("239.06", "239,06").encode(), 2, "8 cells"),
    "unclosed quote": (CLEAN.replace("Цех", '"Цех').encode(), 2, "quotation mark"),
    "two encodings": (CLEAN.encode() + "1,Цех".encode("cp1251"), 4, "UTF-8"),
    "totals": (f"{CLEAN}Итого,,,669238.56\n".encode(), 4, "row of totals"),
    "picture": (b"\x89PNG\r\n\x1a\n\x00\x00\x01", 3, "not text"),
    "web page": (b"<html><table>", None, "web page"),
    "cut workbook": (workbook(CELLS)[:900], None, "damaged"),
    "two sheets": (workbook(CELLS, CELLS), None, '"Sheet1" and "Sheet2"'),
    "long code": (workbook(CELLS, edit=lambda s: s.write("A2", 7.32e17)), 2, "15 digits"),
    "merged amount": (workbook(CELLS, edit=lambda s: s.merge_range("D2:D3", 5)), 3, "merged"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_a_refusal_names_its_line_and_cause(case):
    content, line, words = REFUSALS[case]
    (fault,) = faults(content)
    assert (fault.file, fault.line) == ("t.csv", line)
    assert words in fault.cause


def with_formula(cell):
    """The second row's `active` is this XML."""
    old = b'<c r="G3" t="b"><v>0</v></c>'
    return with_part(workbook(CELLS), lambda xml: xml.replace(old, cell))


def with_active(cell, padding=0):
    """A stream of under 4096 bytes is kept in another way than a longer one."""
    return xls([*CELLS[:2], [*CELLS[2][:-1], cell], *[[" "]] * padding])


# Each would read as an empty cell, and so as the column's default.
FAILED_FORMULAS = {
    "xlsx": (with_formula(b'<c r="G3" t="e"><f>NA()</f><v>#N/A</v></c>'), "#N/A"),
    "xlsx with no result": (with_formula(b'<c r="G3"><f>G2</f><v /></c>'), "without its result"),
    "xls": (with_active("=#DIV/0!"), "#DIV/0!"),
    "xls, pasted as a value": (with_active("#N/A"), "#N/A"),
    "long xls": (with_active("=#N/A", padding=400), "#N/A"),
    "ods": (ods(CLEAN.replace(",no", ",#N/A")), "#N/A"),
}


@pytest.mark.parametrize("case", FAILED_FORMULAS)
def test_a_failed_formula_is_no_empty_cell(case):
    content, words = FAILED_FORMULAS[case]
    (fault,) = faults(content)
    assert (fault.line, fault.column) == (3, "active")
    assert words in fault.cause


def test_a_formula_that_gives_empty_text_is_an_empty_cell():
    content = with_formula(b'<c r="G3" t="str"><f>""</f><v></v></c>')
    assert values(content, [CODE, ACTIVE])[1] == [EXPECTED[1][0], True]


def test_a_decimal_comma_cannot_spill_into_an_empty_last_column():
    wanted = [NAME, PRICE, columns.decimal("limit").optional()]
    (fault,) = faults(b"name,price,limit\na,241,5,\nb,7,\n", wanted)
    assert fault.line == 2


def test_a_merged_word_holds_for_each_of_its_rows():
    content = workbook(CELLS, edit=lambda sheet: sheet.merge_range("G2:G3", "no"))
    assert values(content, [CODE, ACTIVE]) == [[EXPECTED[0][0], False], [EXPECTED[1][0], False]]


def test_what_is_ignored_gets_a_warning():
    table = read_table("t", b"a,1,x\nname,price,note,\nb,2,y,z\n", [NAME, PRICE])
    assert [warning.line for warning in table.warnings] == [1, 2, 3]


def test_a_decimal_mark_that_nothing_confirms_gets_a_warning_between_semicolons():
    content = b"name;price\na;7\nb;1.464\n"
    (warning,) = read_table("t", content, [NAME, PRICE]).warnings
    assert (warning.line, warning.column) == (3, "price")
    assert not read_table("t", content + b"c;0.5\n", [NAME, PRICE]).warnings


def test_totals_and_signatures_are_dropped_only_on_request():
    content = "name;price\nTotal Energy;1 000,5\nИтого:;1 000,5\nБухгалтер;\n".encode()
    assert values(content, [NAME, PRICE], drop_totals=True) == [["Total Energy", Decimal("1000.5")]]
    assert len(scan_table("t", content, [NAME, PRICE]).rows) == 3


def test_a_last_row_of_totals_is_told_from_a_name_by_its_sum():
    (fault,) = faults(b"name,price\na,1.5\nb,2\nTotal,3.5\n", [NAME, PRICE])
    assert (fault.line, "row of totals" in fault.cause) == (4, True)
    assert values(b"name,price\na,1.5\nTotal,3\n", [NAME, PRICE])[1] == ["Total", 3]


def test_further_headings_can_become_columns():
    table = read_table("t", b"name,G1,G2\na,1,2.5\n", [NAME], others=columns.decimal)
    assert {c.name: table.rows[0][c] for c in table.columns[1:]} == {"G1": 1, "G2": Decimal("2.5")}


@pytest.mark.parametrize("content", [b"", b"\xef\xbb\xbf\r\n", HEADER.encode(), workbook([])])
def test_an_empty_table_has_no_rows(content):
    assert values(content) == []


def test_the_raw_grid_keeps_sheets_and_places():
    first, second = read_sheets("t", workbook([["a"]], [[], ["", 0.1 + 0.2, 0]]))
    assert (first.name, first.lines) == ("Sheet1", [(1, ["a"])])
    assert second.lines == [(2, ["", Decimal("0.3"), Decimal(0)])]
    (sheet,) = read_sheets("t", b"Prices, EUR\nhour;price\n1;2,5\n")
    assert sheet.lines[2] == (3, ["1", "2,5"])
