"""Options for what a meter's export does not show by itself."""

import re
from datetime import timedelta, timezone, tzinfo
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from gridsettle.schemas.market_time import MOSCOW
from gridsettle.schemas.meter_export import INTERVALS_MINUTES, DateOrder, ExportLayout, Stamp, Unit

ColumnOption = Annotated[
    list[str] | None,
    typer.Option(
        "--column", metavar="NAME", help="A column of values, by heading or number. Repeatable."
    ),
]
UnitOption = Annotated[
    Unit | None,
    typer.Option("--unit", case_sensitive=False, help="An interval's energy, or its mean power."),
]
StampOption = Annotated[
    Stamp | None, typer.Option("--stamp", help="Which end of its interval a row's time names.")
]
TimeColumnOption = Annotated[
    list[str] | None,
    typer.Option(
        "--time-column", metavar="NAME", help="The time; twice for a date and a time of day."
    ),
]
DateOrderOption = Annotated[
    DateOrder | None, typer.Option("--date-order", help="How to read 03/04/2025.")
]
IntervalOption = Annotated[
    int | None,
    typer.Option("--interval", metavar="15|30|60", help="Minutes, if the rows do not show them."),
]
SheetOption = Annotated[
    str | None, typer.Option("--sheet", metavar="NAME", help="The workbook's sheet.")
]
TimezoneOption = Annotated[
    str | None,
    typer.Option(
        "--timezone", metavar="ZONE", help="The export's, if not Moscow: +07:00, Asia/Omsk."
    ),
]


def export_layout(
    column: list[str] | None = None,
    unit: Unit | None = None,
    stamp: Stamp | None = None,
    time_column: list[str] | None = None,
    date_order: DateOrder | None = None,
    interval: int | None = None,
    sheet: str | None = None,
    zone: str | None = None,
) -> ExportLayout:
    if interval is not None and interval not in INTERVALS_MINUTES:
        raise typer.BadParameter("It must be 15, 30 or 60.", param_hint="--interval")
    return ExportLayout(
        column or (), unit, stamp, time_column or (), date_order, interval, sheet, _zone(zone)
    )


def _zone(text: str | None) -> tzinfo:
    if text is None:
        return MOSCOW
    if offset := re.fullmatch(r"(?:UTC)?([-+])(0?[0-9]|1[0-4])(?::([0-5][0-9]))?", text):
        shift = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-shift if offset[1] == "-" else shift)
    try:
        return ZoneInfo(text)
    except (KeyError, ValueError, OSError):
        cause = f"{text!r} is not a time zone. Write it like +07:00 or Asia/Omsk."
        raise typer.BadParameter(cause, param_hint="--timezone") from None
