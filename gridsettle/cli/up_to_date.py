"""Workings whose figures and causes belong to the same inputs."""

from collections.abc import Sequence
from datetime import date

from gridsettle.cli.output import tell
from gridsettle.cli.results import run_days
from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.workings import ObjectWorking
from gridsettle.services import results
from gridsettle.services.demand_response.workings import object_workings
from gridsettle.store import slices
from gridsettle.store.home import Home
from gridsettle.store.up_to_date import open_up_to_date
from gridsettle.store.warehouse import locked, open_warehouse


def settled_workings(
    home: Home, month: date, object_ids: Sequence[str] | None = None
) -> list[ObjectWorking]:
    """A stale month is run again first: old figures beside new messages would explain nothing."""
    with locked(home):
        with open_up_to_date(home, RuleVersion.current(home)) as warehouse:
            through_day = slices.coverage(warehouse).get(month)
            if through_day is None:
                raise GridsettleError(" ".join(results.caveats(warehouse, "settlement", month)))
            is_stale = month in slices.stale_days(warehouse, ["settlement"])
        if is_stale:
            tell(f"Inputs have changed since {month:%Y-%m} was built, so it is run again.")
            run_days(home, month, through_day)
        with open_warehouse(home) as warehouse:
            for caveat in results.caveats(warehouse, "settlement", month):
                tell(caveat)
            return object_workings(warehouse, month, object_ids)
