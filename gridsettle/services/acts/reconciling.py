"""Holds a meter-reading act against the 80020 messages."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from pathlib import Path

from gridsettle.models.demand_response.reconciliation import Agreement, Comparison, compare
from gridsettle.parsers.meter_acts import read_meter_act
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.reconciliation import Channel, Tolerance
from gridsettle.schemas.registry import Registry
from gridsettle.schemas.rounding import round_half_away
from gridsettle.schemas.table import Table
from gridsettle.services.builds import NOT_LOADED, open_results
from gridsettle.services.context import HomeContext
from gridsettle.services.demand_response.metered_months import metered_months

COLUMNS = (
    *("aggregator_id", "point_code", "channel", "act_kwh", "metered_kwh", "usable_days"),
    *("difference_kwh", "tolerance_kwh", "verdict", "cause"),
)


@dataclass(frozen=True)
class Reconciliation:
    """A row for each channel, the tolerance that it was held to, and a count of the verdicts."""

    channels: Table
    tolerance: Tolerance
    verdicts: Mapping[str, int]

    @property
    def agrees(self) -> bool:
        """Whether every channel is within the tolerance."""
        return self.verdicts.keys() <= {Agreement.AGREES}


def reconcile(
    context: HomeContext,
    file: Path,
    month: date,
    aggregator_id: str | None,
    tolerance: Tolerance | None,
) -> Reconciliation:
    """Compare each channel of the act with the sum of the 80020 values that count."""
    rules = context.announced_rules().rules
    act = read_meter_act(str(file), file.read_bytes(), month)
    for warning in act.warnings:
        context.warn(f"warning: {warning}")
    settings = rules.settings.acts
    tolerance = tolerance or Tolerance(
        settings.reconciliation_tolerance_kwh, settings.reconciliation_tolerance_percent
    )
    owners = _owners(rules.registry, aggregator_id, act.kwh)
    with open_results(context.home) as (build, is_behind):
        metered = [own for owner in owners for own in metered_months(build.warehouse, owner, month)]
    if is_behind:
        context.warn(NOT_LOADED)
    comparisons = compare(act.kwh, metered, tolerance)
    counts = Counter(comparison.verdict for comparison in comparisons)
    verdicts = {each.value: counts[each] for each in Agreement if counts[each]}
    return Reconciliation(_table(comparisons), tolerance, verdicts)


def _owners(registry: Registry, stated: str | None, channels: Collection[Channel]) -> list[str]:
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


def _table(comparisons: Sequence[Comparison]) -> Table:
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
