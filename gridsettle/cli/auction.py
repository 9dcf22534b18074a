"""Clears one order book, with no home."""

from decimal import Decimal
from enum import StrEnum
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from gridsettle.api import auctions
from gridsettle.api.values import as_zone
from gridsettle.cli.options import Format, FormatOption, parser_of
from gridsettle.cli.output import print_table, tell, tell_all
from gridsettle.parsers.collection import without_collection
from gridsettle.schemas.auction import Mode, Rule
from gridsettle.schemas.feeds import DEFAULT_TIMEZONE

MOST_WARNINGS = 10


class View(StrEnum):
    TRADES = "trades"
    STATEMENTS = "statements"
    OPEN = "open"
    RULES = "rules"


@without_collection()
def auction(
    orders: Annotated[Path, typer.Argument(metavar="ORDERS", help="The order book, a table.")],
    fee: Annotated[
        Decimal,
        typer.Option(
            parser=parser_of(auctions.as_amount), metavar="X", help="The network's charge per kWh."
        ),
    ],
    rule: Annotated[
        Rule | None, typer.Option(help="Whether a winner pays its own bid or the runner-up's.")
    ] = None,
    links: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Locations that are near: from, to.")
    ] = None,
    mode: Annotated[Mode, typer.Option(help="All orders at once, or as placed.")] = Mode.BATCH,
    least_volume: Annotated[
        Decimal,
        typer.Option(
            parser=parser_of(auctions.as_amount), metavar="KWH", help="Smaller orders are left out."
        ),
    ] = Decimal(0),
    show: Annotated[
        View,
        typer.Option(help="Trades, statements, the orders left open, or both rules side by side."),
    ] = View.TRADES,
    zone: Annotated[
        ZoneInfo | None,
        typer.Option(
            "--timezone",
            parser=parser_of(as_zone),
            metavar="ZONE",
            help=f"Of times without an offset; by default {DEFAULT_TIMEZONE}.",
        ),
    ] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Clear a book of orders for stored energy. Needs no home."""
    if rule is None and show is not View.RULES:
        raise typer.BadParameter("Give --rule first or --rule second; or --show rules for both.")
    cleared = auctions.auction(
        orders,
        rule=rule or Rule.FIRST,
        fee=fee,
        links=links,
        mode=mode,
        least_volume_kwh=least_volume,
        timezone=zone or DEFAULT_TIMEZONE,
    )
    print_table(cleared.table(show.value), form)
    for warnings in (cleared.doubts, cleared.left_out):
        tell_all(f"warning: {warning}" for warning in warnings[:MOST_WARNINGS])
        if len(warnings) > MOST_WARNINGS:
            tell(f"warning: and {len(warnings) - MOST_WARNINGS} more")
