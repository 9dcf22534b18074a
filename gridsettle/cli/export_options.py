"""Options for what a meter's export does not show by itself."""

from typing import Annotated

import typer

from gridsettle.api.arguments import layout_of
from gridsettle.cli.options import as_wrong_usage
from gridsettle.schemas.meter_export import DateOrder, ExportLayout, Stamp, Unit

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
    typer.Option("--interval", metavar="MINUTES", help="Of a row, if the rows do not show it."),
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
RatioOption = Annotated[
    str | None,
    typer.Option(
        "--ratio", metavar="N", help="The transformers' ratio, for an export in secondary units."
    ),
]
MonthOption = Annotated[
    str | None,
    typer.Option("--month", metavar="YYYY-MM", help="Of a matrix whose days are only numbered."),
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
    """Check the options of an export, and gather them for its reader."""
    with as_wrong_usage():
        return layout_of(
            column=column,
            unit=unit,
            stamp=stamp,
            time_column=time_column,
            date_order=date_order,
            interval=interval,
            sheet=sheet,
            timezone=zone,
        )
