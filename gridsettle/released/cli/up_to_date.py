"""Workings, with their caveats on standard error."""

from collections.abc import Sequence
from datetime import date

from gridsettle.cli.output import tell
from gridsettle.schemas.workings import ObjectWorking
from gridsettle.services.demand_response import explaining
from gridsettle.store.home import Home

__all__ = ["settled_workings"]


def settled_workings(
    home: Home, month: date, object_ids: Sequence[str] | None = None
) -> list[ObjectWorking]:
    """Return the workings of a month, which is built first if it is stale."""
    return explaining.settled_workings(home, month, object_ids, tell)
