import io
import zipfile
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from lxml import etree
from python_calamine import CalamineWorkbook

from gridsettle.reports import workbooks
from gridsettle.reports.workbooks import Sheet, workbook_bytes
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.table import Table

TEXTS = [
    *("=1+1", "{=A1}", "-5", "007", "@x", "<b>", "https://example.org/", "mailto:a@example.org"),
    *("<r><t>x</t></r>", "<r>&</r>", "'a' \"b\"", "_x0041_", "two\nlines"),
]


def cells(content, sheet=0):
    return CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(sheet).to_python()


def part(content, name):
    return zipfile.ZipFile(io.BytesIO(content)).read(name).decode()


def test_each_kind_of_cell_keeps_its_kind():
    noon = datetime(2019, 7, 15, 9, tzinfo=UTC)
    row = ["007", -3, True, Decimal("-228652.17"), date(2019, 7, 15), noon, None]
    content = workbook_bytes([Sheet("s", Table(list("abcdefg"), [row]))])
    *plain, moment, empty = cells(content)[1]
    assert plain == ["007", -3, 1, -228652.17, date(2019, 7, 15)]
    assert (str(moment), empty) == ("2019-07-15 12:00:00", "")


def test_a_column_shows_the_places_of_its_finest_number():
    table = Table(["volume"], [[Decimal("1.5")], [Decimal("0.652174")]])
    assert 'formatCode="#,##0.000000"' in part(workbook_bytes([Sheet("s", table)]), "xl/styles.xml")


def test_text_stays_text_wherever_it_stands():
    table = Table(["=name"], [[text] for text in TEXTS])
    content = workbook_bytes([Sheet("s", table, title=TEXTS, notes=TEXTS, footer="A&P")])
    assert [row[0] for row in cells(content)] == [*TEXTS, "", "=name", *TEXTS, "", *TEXTS]
    sheet = part(content, "xl/worksheets/sheet1.xml")
    tags = {etree.QName(element).localname for element in etree.fromstring(sheet.encode()).iter()}
    assert not tags & {"f", "hyperlink"}
    assert "A&amp;&amp;P" in sheet


def test_the_header_is_frozen_and_printed_on_every_page():
    table = Table(["name", "cost"], [["a", 1]])
    content = workbook_bytes([Sheet("s", table, title=["Act", "July"], totals=[["Total", 1]])])
    assert [row[:2] for row in cells(content)[3:]] == [["name", "cost"], ["a", 1], ["Total", 1]]
    assert 'ySplit="4"' in part(content, "xl/worksheets/sheet1.xml")
    assert "s!$4:$4" in part(content, "xl/workbook.xml")


def test_any_name_makes_a_tab():
    names = ["../a[1]", "'", "x" * 40, "X" * 41]
    content = workbook_bytes([Sheet(name, Table(["a"], [])) for name in names])
    tabs = CalamineWorkbook.from_filelike(io.BytesIO(content)).sheet_names
    assert tabs == [".._a_1_", "Sheet", "x" * 31, "X" * 27 + " (2)"]


def test_the_clock_leaves_no_trace():
    content = workbook_bytes([Sheet("s", Table(["a"], [[1]]))])
    assert {entry.date_time[0] for entry in zipfile.ZipFile(io.BytesIO(content)).filelist} == {1980}
    assert part(content, "docProps/core.xml").count("2000-01-01T00:00:00Z") == 2


def test_rows_that_do_not_fit_are_refused_and_never_dropped(monkeypatch):
    monkeypatch.setattr(workbooks, "MOST_ROWS", 5)
    with pytest.raises(GridsettleError, match="9 rows do not fit"):
        workbook_bytes([Sheet("s", Table(["a"], [[1]] * 9))])
