"""Remakes all that a home can remake: its ledger, its results and the copies of its acts."""

from collections.abc import Callable
from datetime import date

from gridsettle.ledger.coverage import coverage
from gridsettle.services.acts import issued_acts
from gridsettle.services.balancing import bid_files
from gridsettle.services.builds import open_build
from gridsettle.services.context import HomeContext
from gridsettle.store.warehouse import locked, replacing_warehouse


def rebuild(
    context: HomeContext, run: Callable[[HomeContext, date, date], None]
) -> tuple[int, int]:
    """Return how many messages and months there are. Readers see the old results until the end."""
    home, rules = context.home, context.announced_rules()
    home.make_folders()
    with locked(home):
        with replacing_warehouse(home), open_build(home, rules, context.progress) as build:
            covered = coverage(build.warehouse)
            messages = build.warehouse.value("select count(*) from ledger.messages")
            if covered:
                # A run builds all that is stale, so the last month's brings back the others too.
                run(context, *max(covered.items()))
        # Only now is it published, as the new warehouse is there to stay.
        with open_build(home, rules, context.progress):
            pass
        for kept in [*issued_acts.restore_copies(home), *bid_files.restore_copies(home)]:
            context.warn(f"warning: an issued file had been changed. It is kept as {kept}.")
    return messages, len(covered)
