"""Which of the dated links hold for a book."""

from collections.abc import Iterable, Sequence
from datetime import date, tzinfo

from gridsettle.schemas.auction import DatedLink, Link, Links, Order
from gridsettle.schemas.errors import GridsettleError


def links_of_book(orders: Iterable[Order], dated: Sequence[DatedLink], zone: tzinfo) -> Links:
    """Return the links in force for the orders of each delivery day, or for all alike."""
    if all(each[1:] == (date.min, date.max) for each in dated):
        return [each.link for each in dated]
    orders_for: dict[date | None, list[Order]] = {}
    for order in orders:
        orders_for.setdefault(order.delivery_day, []).append(order)
    return {day: _in_force(own, dated, zone) for day, own in orders_for.items()}


def _in_force(orders: Sequence[Order], dated: Sequence[DatedLink], zone: tzinfo) -> list[Link]:
    """Return the links of these orders' days. All those days must have the same."""
    first_of_day = {order.day_in(zone): order for order in reversed(orders)}
    found: dict[frozenset[Link], date] = {}
    for day in sorted(first_of_day):
        in_force = (each.link for each in dated if each.start_date <= day <= each.end_date)
        found.setdefault(frozenset((min(link), max(link)) for link in in_force), day)
    if len(found) > 1:
        one, other, *_ = found.values()
        raise GridsettleError(
            f"{first_of_day[other].source}: this order is of {other}, when other links hold than "
            f"on {one}. Clear one day at a time, or give each order a delivery_day."
        )
    return sorted(next(iter(found), ()))
