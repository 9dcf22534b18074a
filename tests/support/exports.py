"""Meters' exports, made in memory and read back."""

import io
from datetime import date, datetime, time, timedelta

import pytest
import xlsxwriter

from gridsettle.parsers.meter_export import read_export
from gridsettle.schemas.errors import InputError
from gridsettle.schemas.meter_export import ExportLayout

SHAPES = {datetime: "dd.mm.yyyy hh:mm", date: "dd.mm.yyyy", time: "hh:mm", timedelta: "[h]:mm"}


def as_csv(rows, delimiter=";"):
    """A row is its cells, or a line as written."""
    lines = (row if isinstance(row, str) else delimiter.join(map(str, row)) for row in rows)
    return "".join(f"{line}\n" for line in lines).encode()


def as_workbook(sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        shapes = {kind: book.add_format({"num_format": shape}) for kind, shape in SHAPES.items()}
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                for column, cell in enumerate([row] if isinstance(row, str) else row):
                    sheet.write(at, column, cell, shapes.get(type(cell)))
    return content.getvalue()


def exported(content, **layout):
    return read_export("meter.csv", content, ExportLayout(**layout))


def by_day(content, minutes=60, **layout):
    """Each Moscow day's kWh, of the one column that is read."""
    [series] = exported(content, **layout).series
    return {str(day): series.day_kwh(day, minutes) for day in series.days()}


def refused(content, **layout):
    with pytest.raises(InputError) as raised:
        exported(content, **layout)
    return str(raised.value)
