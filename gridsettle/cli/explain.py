"""The working behind an object's cost."""

import sys
from contextlib import ExitStack
from datetime import date, datetime
from typing import Annotated

import typer

from gridsettle.cli.options import (
    Format,
    FormatOption,
    HomeOption,
    month_option,
    open_home,
    time_option,
)
from gridsettle.schemas.errors import GridsettleError


def explain(
    object_id: Annotated[str, typer.Argument(metavar="OBJECT")],
    month: Annotated[date, month_option(help="The month settled.")],
    as_of: Annotated[
        datetime | None,
        time_option(help="The answer as it stood then; Moscow time unless it says."),
    ] = None,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
) -> None:
    """Show the working behind an object's cost, down to the archived files."""
    from gridsettle.cli.output import print_table, tell
    from gridsettle.cli.up_to_date import settled_workings
    from gridsettle.ledger.rule_tables import owner_of
    from gridsettle.ledger.rule_versions import RuleVersion
    from gridsettle.models.demand_response.losses import losses
    from gridsettle.reports.explanation import explanation_table, explanation_text
    from gridsettle.schemas.market_time import moscow_text
    from gridsettle.store.up_to_date import open_up_to_date

    asked = open_home(home)
    with open_up_to_date(asked, RuleVersion.current(asked)) as warehouse:
        aggregator_id = owner_of(warehouse, object_id)
    if aggregator_id is None:
        raise GridsettleError(f"Object {object_id} is not in registry/objects.csv. Check its id.")
    with ExitStack() as stack:
        if as_of:
            tell(f"Settling {month:%Y-%m} again, as it stood at {moscow_text(as_of)} Moscow time")
            from gridsettle.services.demand_response.past import settled_as_of

            asked = stack.enter_context(settled_as_of(asked, as_of, month, aggregator_id))
        workings = settled_workings(asked, month, [object_id])
        settings = RuleVersion.current(asked).settings.demand_response
    if not workings:
        raise GridsettleError(f"Object {object_id} has no contract in {month:%Y-%m}.")
    [working] = workings
    if form is Format.TABLE:
        sys.stdout.write(explanation_text(working, losses(working, settings), settings))
    else:
        print_table(explanation_table(working, losses(working, settings)), form)
