"""The warehouse for commands that only read. Most find nothing new to load."""

from collections.abc import Iterator
from contextlib import contextmanager

from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.store.home import Home
from gridsettle.store.warehouse import Warehouse, open_warehouse


@contextmanager
def open_up_to_date(home: Home, current: RuleVersion) -> Iterator[Warehouse]:
    """As `open_ledger`, but imports the parsers only if the journal or the rules have moved on."""
    with open_warehouse(home) as warehouse:
        [loaded] = warehouse.rows("select position, rules_version from ledger.cursor")
        if loaded != (home.journal.end(), current.version):
            from gridsettle.ledger.replay import catch_up

            catch_up(warehouse, current)
        yield warehouse
