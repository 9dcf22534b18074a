"""What the auction's asset does. It takes the home's lock, and is safe to repeat."""

from datetime import date

from gridsettle.models.auction.clearing import clear
from gridsettle.models.auction.statements import statements
from gridsettle.schemas.auction import Terms
from gridsettle.store import auction_books
from gridsettle.store.home import Home
from gridsettle.store.ledger import open_ledger
from gridsettle.store.rule_versions import RuleVersion


def clear_books(home: Home, rules: RuleVersion) -> dict[date, int]:
    """Clears the stale books, and returns how many trades each has."""
    settings = rules.rules.settings.auction
    terms = Terms(settings.rule, settings.fee, settings.mode, settings.least_volume_kwh)
    cleared = {}
    with open_ledger(home, rules) as warehouse:
        stale = auction_books.stale(warehouse, settings)
        links = auction_books.links(warehouse) if stale else []
        for day, digest in stale.items():
            orders = auction_books.orders(warehouse, day)
            outcome = clear(orders, links, terms)
            auction_books.keep(warehouse, day, digest, outcome, statements(orders, outcome.trades))
            cleared[day] = len(outcome.trades)
    return cleared
