"""Clears one order book, with no home."""

from dataclasses import replace
from decimal import Decimal
from enum import StrEnum
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from gridsettle.cli.options import Format, FormatOption
from gridsettle.parsers.collection import without_collection
from gridsettle.schemas.auction import Mode, Rule, Terms
from gridsettle.schemas.feeds import DEFAULT_TIMEZONE

MOST_WARNINGS = 10


class View(StrEnum):
    TRADES = "trades"
    STATEMENTS = "statements"
    OPEN = "open"
    RULES = "rules"


def _amount(text: str) -> Decimal:
    from gridsettle.parsers.auction import VOLUME

    try:
        return VOLUME.parse(str(text))
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise typer.BadParameter(f"{name!r} is no time zone. Name one like Europe/Kyiv.") from None


@without_collection()
def auction(
    orders: Annotated[Path, typer.Argument(metavar="ORDERS", help="The order book, a table.")],
    fee: Annotated[
        Decimal, typer.Option(parser=_amount, metavar="X", help="The network's charge per kWh.")
    ],
    rule: Annotated[
        Rule | None, typer.Option(help="Whether a winner pays its own bid or the runner-up's.")
    ] = None,
    links: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Locations that are near: from, to.")
    ] = None,
    mode: Annotated[Mode, typer.Option(help="All orders at once, or as placed.")] = Mode.BATCH,
    least_volume: Annotated[
        Decimal, typer.Option(parser=_amount, metavar="KWH", help="Smaller orders are left out.")
    ] = Decimal(0),
    show: Annotated[
        View,
        typer.Option(help="Trades, statements, the orders left open, or both rules side by side."),
    ] = View.TRADES,
    zone: Annotated[
        ZoneInfo | None,
        typer.Option(
            "--timezone",
            parser=_zone,
            metavar="ZONE",
            help=f"Of times without an offset; by default {DEFAULT_TIMEZONE}.",
        ),
    ] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Clear a book of orders for stored energy. Needs no home."""
    from gridsettle.cli.output import print_table, tell
    from gridsettle.models.auction.clearing import clear
    from gridsettle.models.auction.statements import statements, totals
    from gridsettle.parsers.auction import read_links, read_orders
    from gridsettle.reports import auction as tables

    if rule is None and show is not View.RULES:
        raise typer.BadParameter("Give --rule first or --rule second; or --show rules for both.")
    zone = zone or ZoneInfo(DEFAULT_TIMEZONE)
    book, doubts = read_orders(str(orders), orders.read_bytes(), zone)
    near, link_doubts = read_links(str(links), links.read_bytes()) if links else ([], [])
    terms = Terms(rule or Rule.FIRST, fee, mode, least_volume)
    outcome = clear(book, near, terms)
    match show:
        case View.TRADES:
            table = tables.trade_table(outcome.trades)
        case View.STATEMENTS:
            table = tables.statement_table(statements(book, outcome.trades))
        case View.OPEN:
            table = tables.order_table(outcome.open_orders, zone)
        case View.RULES:
            both = [
                outcome if each is terms.rule else clear(book, near, replace(terms, rule=each))
                for each in (Rule.FIRST, Rule.SECOND)
            ]
            table = tables.rule_table(*(totals(each.trades) for each in both))
    print_table(table, form)
    small = [
        f"{order.source}: order {order.order_id} is left out, as {order.volume_kwh} kWh "
        f"is under the least volume of {least_volume}."
        for order in outcome.too_small
    ]
    for warnings in ([*doubts, *link_doubts], small):
        for warning in warnings[:MOST_WARNINGS]:
            tell(f"warning: {warning}")
        if len(warnings) > MOST_WARNINGS:
            tell(f"warning: and {len(warnings) - MOST_WARNINGS} more")
