import io
import json
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from gridsettle.reports.text_tables import write_aligned, write_csv, write_json
from gridsettle.schemas.table import Table

CELLS = (True, None, Decimal("-0.10"), date(2019, 7, 15), datetime(2019, 7, 14, 5, 30, tzinfo=UTC))


def written(write, *cells):
    stream = io.StringIO()
    write(Table("abcde"[: len(cells)], [cells]), stream)
    return stream.getvalue()


def test_csv_follows_the_conventions():
    expected = "a,b,c,d,e\n1,,-0.10,2019-07-15,2019-07-14T08:30:00+03:00\n"
    assert written(write_csv, *CELLS) == expected


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\tx"])
def test_csv_keeps_a_formula_as_text(text):
    assert written(write_csv, text) == f"a\n'{text}\n"


def test_json_keeps_every_digit():
    text = written(write_json, Decimal("12345678901234567.89"), 'Завод "А"', None)
    assert json.loads(text, parse_float=str) == [
        {"a": "12345678901234567.89", "b": 'Завод "А"', "c": None}
    ]


def test_a_name_cannot_steer_the_terminal():
    assert written(write_aligned, "x\x1b[2J", 5) == "a      b\n-----  -\nx [2J  5\n"
