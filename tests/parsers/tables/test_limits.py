"""Past a limit, a table is refused by name, in a process with little memory and time."""

import struct
from pathlib import Path

import pytest

from gridsettle.parsers.feeds.reading import parse_feed
from gridsettle.parsers.meter_export import read_export
from gridsettle.parsers.tables import columns, limits, scan_table
from gridsettle.schemas.errors import InputError
from gridsettle.schemas.feeds import Placement
from support.capped import capped
from support.feeds import workbook
from support.workbooks import ods, packed, with_part
from support.xls import cell, xls

MANUAL = Path(__file__).parents[3] / "docs/reference/tables.md"
MB = 2**20
COLUMNS = [columns.text("name"), columns.decimal("price")]
ROWS = [["name", "price"], ["a", 1]]
BOOK, HEADER = workbook(ROWS), b"name,price\n"
ENTITIES = b'<!DOCTYPE worksheet [<!ENTITY a "aaaaaaaaaa"><!ENTITY b "&a;&a;&a;&a;&a;">]>'


def with_rows(xml, book=BOOK):
    return with_part(book, lambda sheet: sheet.replace(b"</sheetData>", xml + b"</sheetData>"))


def stating(size, content):
    """The size that a ZIP's directory gives for its last part."""
    at = content.rindex(b"PK\x01\x02") + 24
    return content[:at] + struct.pack("<I", size) + content[at + 4 :]


def repeated_text():
    """One text of 32 KB, which 100,000 cells refer to."""
    book = workbook([["x" * 32_000]])
    return with_rows((b"<row>" + b'<c t="s"><v>0</v></c>' * 100 + b"</row>") * 1000, book)


def endless_chain():
    """The directory's sector is its own successor."""
    content = xls(ROWS)
    return content[:520] + struct.pack("<I", 2) + content[524:]


PAST_A_LIMIT = {
    "file": (lambda: bytes(256 * MB + 1), None, "over 256 MB"),
    "lines": (lambda: HEADER + b"\n" * 10_000_000, 10_000_001, "over 10,000,000 lines"),
    "line": (lambda: HEADER + b"a" * 20 * MB, 2, "over 1,000,000 characters"),
    "columns": (lambda: HEADER + b"," * 16_384, 2, "over 16,384 cells"),
    "cell": (lambda: HEADER + b"a" * 131_073 + b",1", 2, "over 131,072 characters"),
    "span": (lambda: b"," * 16_000 + HEADER + b"a\n" * 7000, 1, "over 100,000,000 cells"),
    "exponent": (lambda: HEADER + b"a,1e999999999", 2, "out of range"),
    "unpacked": (lambda: stating(500 * MB, BOOK), None, "unpacks to over 500 MB"),
    "false size": (lambda: stating(10, packed({"a.xml": bytes(40 * MB)})), None, "damaged"),
    "far cell": (
        lambda: with_rows(b'<row><c r="XFD1048576"><v>1</v></c></row>'),
        None,
        "reaches XFD1048576, which is over 20,000,000 cells",
    ),
    "far cell with no address": (
        lambda: with_rows(b'<row r="1048576">' + b"<c><v>1</v></c>" * 1000 + b"</row>"),
        None,
        "stray cell",
    ),
    "far cell in XLS": (lambda: xls(ROWS, cell(65_535, 65_535, 1)), None, "damaged"),
    "endless chain in XLS": (endless_chain, None, "damaged"),
    "repeated cells in ODS": (lambda: ods("a", repeats=9000), None, "stray cell"),
    "repeated text": (repeated_text, None, "MB of memory"),
    "entities": (
        lambda: with_part(BOOK, lambda xml: xml.replace(b"<worksheet", ENTITIES + b"<worksheet")),
        None,
        "holds a DTD",
    ),
    "XLSB": (lambda: with_part(BOOK, bytes, "xl/workbook.bin"), None, "XLSB"),
}


@pytest.mark.parametrize("case", PAST_A_LIMIT)
def test_a_table_past_a_limit_is_refused_by_name(case, monkeypatch):
    make, line, words = PAST_A_LIMIT[case]
    # The reader's child would else have all of this process's address space, which takes time.
    monkeypatch.setattr(limits, "MAX_WORKBOOK_MEMORY_MB", 128)
    content = make()
    memory_mb = 20 if case == "false size" else 128
    (fault,) = capped(
        lambda: scan_table("t", content, COLUMNS).faults, memory_mb=memory_mb, cpu_s=5
    )
    assert (fault.file, fault.line) == ("t", line)
    assert words in fault.cause


def test_the_cells_of_all_sheets_count_together(monkeypatch):
    monkeypatch.setattr(limits, "MAX_WORKBOOK_CELLS", 7)
    (fault,) = scan_table("t", workbook(ROWS, ROWS), COLUMNS).faults
    assert "its sheets span over" in fault.cause


def test_a_table_at_the_limits_of_a_line_is_read():
    content = b"name,price" + b"," * 16_382 + b"\n" + b"a" * 131_072 + b",999999999999999999"
    (row,) = capped(lambda: list(scan_table("t", content, COLUMNS).checked()), cpu_s=5)
    assert (len(row.values["name"]), row.values["price"]) == (131_072, 10**18 - 1)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_feed_past_a_limit_is_told_so(encoding):
    content = f"time,day_ahead\r\n2025-01-01 00:00,1\r\n{',' * 16_384}".encode(encoding)
    (finding,) = capped(parse_feed, content, Placement("main", False, "UTC")).findings
    assert (finding.line, finding.code) == (3, "table-fault")
    assert "over 16,384 cells" in finding.message()


def test_a_giant_heading_of_an_export_names_no_unit():
    content = f"start,{'кВт ' * 20_000}\n2020-08-03 00:00,1\n2020-08-03 00:30,2".encode()
    with pytest.raises(InputError, match="names no clear unit"):
        capped(read_export, "t", content, cpu_s=5)


def test_the_manual_states_every_limit():
    stated = MANUAL.read_text("utf-8").partition("## Limits")[2].partition("##")[0]
    for name, most in vars(limits).items():
        if name.startswith("MAX_"):
            assert (f"{most // 10**6} million" if most >= 10**6 else f"{most:,}") in stated, name
