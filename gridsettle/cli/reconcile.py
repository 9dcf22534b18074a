"""`act reconcile`: the meter-reading act against the 80020 messages."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridsettle.cli.options import (
    Format,
    FormatOption,
    HomeOption,
    checked_rules,
    month_option,
    open_home,
)
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.reconciliation import Channel, Tolerance
from gridsettle.schemas.rounding import round_half_away
from gridsettle.schemas.table import Table

if TYPE_CHECKING:
    from gridsettle.models.demand_response.reconciliation import Comparison
    from gridsettle.schemas.registry import Registry

COLUMNS = (
    *("aggregator_id", "point_code", "channel", "act_kwh", "metered_kwh", "usable_days"),
    *("difference_kwh", "tolerance_kwh", "verdict", "cause"),
)


def _tolerance(text: str) -> Tolerance:
    parts = re.fullmatch(r"([0-9]{1,15}(?:[.,][0-9]{1,9})?) ?(%|kwh)?", text.strip().lower())
    if not parts:
        raise typer.BadParameter(
            f"{text!r} is not a tolerance. Write kWh as 5, or a share as 0.5%."
        )
    amount = Decimal(parts[1].replace(",", "."))
    return Tolerance(percent=amount) if parts[2] == "%" else Tolerance(kwh=amount)


def reconcile(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="CSV or XLSX: point_code, channel, kwh.")
    ],
    month: Annotated[date, month_option(help="The month of the act.")],
    aggregator: Annotated[
        str | None,
        typer.Option(metavar="ID", help="Whose act it is; by default, the owners of its points."),
    ] = None,
    tolerance: Annotated[
        Tolerance | None,
        typer.Option(
            parser=_tolerance,
            metavar="KWH|PERCENT%",
            help="For each channel, in place of the tolerance in [acts].",
        ),
    ] = None,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
) -> None:
    """Compare a meter-reading act with the sums of the 80020 values that count."""
    from gridsettle.cli.output import print_table, tell
    from gridsettle.ledger.replay import open_ledger
    from gridsettle.models.demand_response.reconciliation import Verdict, compare
    from gridsettle.parsers.meter_acts import read_meter_act
    from gridsettle.services.demand_response.metered_months import metered_months

    settled = open_home(home)
    version = checked_rules(settled)
    act = read_meter_act(str(file), file.read_bytes(), month)
    for warning in act.warnings:
        tell(f"warning: {warning}")
    settings = version.rules.settings.acts
    tolerance = tolerance or Tolerance(
        settings.reconciliation_tolerance_kwh, settings.reconciliation_tolerance_percent
    )
    owners = _owners(version.rules.registry, aggregator, act.kwh)
    with open_ledger(settled, version) as warehouse:
        metered = [own for owner in owners for own in metered_months(warehouse, owner, month)]
    comparisons = compare(act.kwh, metered, tolerance)

    print_table(_table(comparisons), form)
    verdicts = Counter(comparison.verdict for comparison in comparisons)
    tell(f"Tolerance for each channel: {tolerance}.")
    tell(f"Channels: {', '.join(f'{v} {verdicts[v]}' for v in Verdict if verdicts[v])}.")
    if verdicts.keys() - {Verdict.AGREES}:
        raise typer.Exit(1)


def _owners(registry: "Registry", stated: str | None, channels: Collection[Channel]) -> list[str]:
    if stated is not None and stated not in registry.aggregator_by_id:
        raise GridsettleError(f"The registry has no aggregator {stated!r}. Give its tax number.")
    if stated is not None or len(registry.aggregators) == 1:
        return [stated or registry.aggregators[0].aggregator_id]
    owned = registry.objects_by_channel
    owners = sorted(owner for owner, own in owned.items() if own.keys() & channels)
    if not owners:
        raise GridsettleError(
            "No point and channel of this act is in the registry. "
            "Check the file, or say whose act it is with --aggregator."
        )
    return owners


def _table(comparisons: Sequence["Comparison"]) -> Table:
    def kwh(*amounts: Decimal | None) -> list[Decimal | None]:
        return [None if amount is None else round_half_away(amount, 3) for amount in amounts]

    rows = [
        (
            *(c.aggregator_id, *c.channel, *kwh(c.act_kwh, c.metered_kwh), c.usable_days),
            *(*kwh(c.difference_kwh, c.tolerance_kwh), c.verdict.value, "; ".join(c.causes)),
        )
        for c in comparisons
    ]
    return Table(COLUMNS, rows)
