from datetime import UTC, date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from gridsettle.parsers.tables import columns, scan_table

NUMBER, DAY, CODE = columns.decimal("x"), columns.date("x"), columns.code("x")
STORED = columns.decimal("x", fits=(18, 6))
KYIV_TIME = columns.datetime("x", zone=ZoneInfo("Europe/Kyiv"))


def read(column, *cells, delimiter=","):
    """Each cell's value, or the cause of its fault."""
    content = "".join(f'"{cell}"{delimiter}other\n' for cell in ("x", *cells)).encode()
    table = scan_table("t", content, [column, columns.text("other")])
    causes = {fault.line: fault.cause for fault in table.faults}
    return [causes.get(row.line) or row[column] for row in table]


@pytest.mark.parametrize(
    "cell",
    [
        "-1234.5",
        "−1 234,50 ₽",
        "-$1,234.50",
        "€ -1.234,5",
        "(1\u202f234,5)",
        "-1'234.5",
        "-1.2345e3",
    ],
)
def test_spellings_of_a_number(cell):
    assert NUMBER.parse(cell) == Decimal("-1234.5")


@pytest.mark.parametrize(
    ("cells", "delimiter", "expected"),
    [
        (["1.234"], ",", "1.234"),
        (["0,125"], ",", "0.125"),
        (["1,234"], ";", "1.234"),
        (["1,234", "0,5"], ",", "1.234"),
        (["1,234", "2,000.50"], ",", "1234"),
        (["1,234", "1,000,000"], ";", "1234"),
        (["1.234", "2.000,50"], ";", "1234"),
    ],
)
def test_neighbours_settle_the_separator(cells, delimiter, expected):
    assert read(NUMBER, *cells, delimiter=delimiter)[0] == Decimal(expected)


@pytest.mark.parametrize(
    ("cells", "delimiter"),
    [(["1,234", "7"], ","), (["1,234"], "\t"), (["1,250", "0.5"], ";"), (["1.250", "0,5"], ";")],
)
def test_an_unsettled_separator_is_refused(cells, delimiter):
    assert "ambiguous" in read(NUMBER, *cells, delimiter=delimiter)[0]


@pytest.mark.parametrize(
    "cell",
    [
        *("2020-08-31", "31.08.2020", "31.8.20", "2020/08/31", "20200831", "44074", "8/31/2020"),
        *("31-Aug-20", "August 31, 2020", "31 августа 2020 г.", "31.08.2020 0:00"),
    ],
)
def test_spellings_of_a_date(cell):
    assert DAY.parse(cell) == date(2020, 8, 31)


def test_neighbours_settle_the_order_of_day_and_month():
    assert read(DAY, "03/04/2025", "13/04/2025")[0] == date(2025, 4, 3)
    assert read(DAY, "03/04/2025", "04/13/2025")[0] == date(2025, 3, 4)
    assert "both orders" in read(DAY, "03/04/2025", "13/04/2025", "04/13/2025")[0]


@pytest.mark.parametrize(
    "cell",
    [
        *("2025-01-14T22:00:00Z", "15.01.2025 0:00", "2025-01-15", "2025-01-14 24:00"),
        *("1/15/2025 12:00 AM", "2025-01-15 01:00 MSK", "2025-01-14 17:30-04:30"),
        *("20250115000000", "45672"),
    ],
)
def test_spellings_of_a_moment(cell):
    assert KYIV_TIME.parse(cell) == datetime(2025, 1, 14, 22, tzinfo=UTC)


@pytest.mark.parametrize(
    ("column", "cell", "expected"),
    [
        (CODE, '="0274"', "0274"),
        (CODE, "7327012462.0", "7327012462"),
        (CODE, "7 327 012 462", "7327012462"),
        (CODE, "7.32020090000031E+14", "732020090000031"),
        (CODE, "12E3", "12E3"),
        (STORED, "999999999999.9999990", Decimal("999999999999.999999")),
        (columns.integer("x"), "1 200,0", 1200),
        (columns.sign("x"), "−", -1),
        (columns.text("x"), "'=1+1", "=1+1"),
        (columns.choice("x", of=["max_base_load"]), "Max base load", "max_base_load"),
        (columns.choice("x", of=[2, 4]), "4.0", 4),
    ],
)
def test_other_cells(column, cell, expected):
    assert column.parse(cell) == expected


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        (CODE, "7.32E+14", "Excel turned this code"),
        (CODE, "7,32701E+11", "digits are lost"),
        (NUMBER, "1,23457E+11", "Excel rounded"),
        *((NUMBER, cell, "out of range") for cell in ("1e18", "-1e999", "1e-101", "1e-99999999")),
        (NUMBER, "01.май", "is a date"),
        (NUMBER, "—", "zero or none"),
        *((NUMBER, cell, "not a number") for cell in ("12 34", "1,2,3", "NaN", "5%", "1_0")),
        (STORED, "1000000000000", "12 digits"),
        (STORED, "0.0000001", "6 decimal places"),
        (columns.integer("x"), "1.5", "whole number"),
        (columns.integer("x", at_most=24), "25", "24 or less"),
        (DAY, "03/04/2025", "2025-04-03 or 2025-03-04"),
        (DAY, "31.04.2025", "no such date"),
        (DAY, "2025", "not a date"),
        (DAY, "2025-04-03 10:00", "time of day"),
        (KYIV_TIME, "2024-10-27 03:30", "twice"),
        (KYIV_TIME, "2024-03-31 03:30", "skipped"),
        (columns.channel("x"), "100", "not a channel"),
        (columns.yes_no("x"), "maybe", "neither"),
        (columns.choice("x", of=[2, 4]), "-2", "2 or 4"),
    ],
)
def test_a_refusal_names_its_cause(column, cell, cause):
    with pytest.raises(ValueError, match=cause):
        column.parse(cell)
