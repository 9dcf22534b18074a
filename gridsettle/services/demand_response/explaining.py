"""The working behind objects' costs, with figures and causes that belong to the same inputs."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date, datetime

from gridsettle.build.ensuring import ensure
from gridsettle.build.targets import Key
from gridsettle.ledger.coverage import coverage
from gridsettle.ledger.rule_tables import owner_of
from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.models.demand_response.losses import losses
from gridsettle.reports.explanation import explanation_table, explanation_text
from gridsettle.reports.translation import speaking
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.market_time import moscow_text
from gridsettle.schemas.progress import Warn
from gridsettle.schemas.settings import DemandResponseSettings
from gridsettle.schemas.table import Table
from gridsettle.schemas.workings import Losses, ObjectWorking
from gridsettle.services import results
from gridsettle.services.builds import NOT_LOADED, open_build, open_results
from gridsettle.services.context import HomeContext
from gridsettle.services.demand_response.targets import SETTLEMENT
from gridsettle.services.demand_response.workings import object_workings
from gridsettle.store.home import Home


@dataclass(frozen=True)
class Explanation:
    """An object's month, from its cost down to the archived files, with its settings."""

    working: ObjectWorking
    settings: DemandResponseSettings

    @property
    def losses(self) -> Losses:
        """What one lost day, one failed event, and all of them together have cost."""
        return losses(self.working, self.settings)

    def text(self, language: str = "en") -> str:
        """Return the explanation as `gridsettle explain` prints it, in "en" or "ru"."""
        with speaking(language):
            return explanation_text(self.working, self.losses, self.settings)

    def table(self, language: str = "en") -> Table:
        """Return the explanation as rows."""
        with speaking(language):
            return explanation_table(self.working, self.losses)


def explain(
    context: HomeContext, object_id: str, month: date, as_of: datetime | None
) -> Explanation:
    """Explain an object's month as it stands, or as it stood at a past moment."""
    home = context.home
    with open_results(home) as (build, _):
        aggregator_id = owner_of(build.warehouse, object_id)
    if aggregator_id is None:
        raise GridsettleError(f"Object {object_id} is not in registry/objects.csv. Check its id.")
    with ExitStack() as stack:
        if as_of:
            from gridsettle.services.demand_response.past import settled_as_of

            then = f"{moscow_text(as_of)} Moscow time"
            context.warn(f"Settling {month:%Y-%m} again, as it stood at {then}")
            home = stack.enter_context(settled_as_of(home, as_of, month, aggregator_id))
        workings = settled_workings(home, month, [object_id], context.warn)
        settings = RuleVersion.current(home).settings.demand_response.on(month)
    if not workings:
        raise GridsettleError(f"Object {object_id} has no contract in {month:%Y-%m}.")
    return Explanation(workings[0], settings)


def settled_workings(
    home: Home, month: date, object_ids: Sequence[str] | None, warn: Warn
) -> list[ObjectWorking]:
    """Return the workings. A stale month is built first: old figures would not fit new messages."""
    with ExitStack() as stack:
        build, is_behind = stack.enter_context(open_results(home))
        if month not in coverage(build.warehouse):
            raise GridsettleError(" ".join(results.caveats(build.warehouse, "settlement", month)))
        if build.stale(SETTLEMENT, first=month, last=month):
            warn(f"Inputs have changed since {month:%Y-%m} was built, so it is run again.")
            build = stack.enter_context(open_build(build.warehouse.home))
            ensure(build, SETTLEMENT, [Key(month)])
        elif is_behind:
            warn(NOT_LOADED)
        for caveat in results.caveats(build.warehouse, "settlement", month):
            warn(caveat)
        return object_workings(build.warehouse, month, object_ids)
