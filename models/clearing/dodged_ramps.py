"""Warnings of units that outrun their ramps by starting or stopping, where the case allows it."""

from collections.abc import Iterator

from gridsettle.models.clearing.comparison import NOTICEABLE_MW
from gridsettle.schemas.clearing.case import Case, Unit, UnitKind
from gridsettle.schemas.clearing.results import Schedule

NAMES_SHOWN = 5


def dodged_ramps(case: Case, schedule: Schedule) -> list[str]:
    """Return a warning for blank start-up limits that let a unit do so, and one for shut-downs."""
    found: dict[tuple[str, str, str], dict[str, str]] = {}
    for unit in case.units:
        if unit.kind is UnitKind.THERMAL:
            for kind, where in _jumps(case, unit, schedule):
                found.setdefault(kind, {}).setdefault(unit.unit_id, f"{unit.unit_id} {where}")
    warnings = []
    for (column, verb, end), by_unit in found.items():
        named = list(by_unit.values())
        more = f"; and {len(named) - NAMES_SHOWN} more" if named[NAMES_SHOWN:] else ""
        warnings.append(
            f"A blank {column} lets a unit outrun its ramp by {verb}: "
            f"{'; '.join(named[:NAMES_SHOWN])}{more}. Give the most for its {end} period on."
        )
    return warnings


def _jumps(
    case: Case, unit: Unit, schedule: Schedule
) -> Iterator[tuple[tuple[str, str, str], str]]:
    on, mw = schedule.on[unit.unit_id], schedule.mw[unit.unit_id]
    was_on, before_mw = (unit.initial.is_on, unit.initial.mw) if unit.initial else (on[0], mw[0])

    def outruns(t: int, output_mw: float, limit_mw: float | None, ramp: float | None) -> bool:
        if limit_mw is not None or ramp is None:
            return False
        return output_mw > unit.min_mw[t] + ramp * case.period_hours + NOTICEABLE_MW

    for t, is_on in enumerate(on):
        if is_on > was_on and outruns(t, mw[t], unit.start_up_mw, unit.ramp_up_mw_per_hour):
            yield ("start_up_mw", "starting", "first"), f"starts at {mw[t]:g} MW in period {t + 1}"
        stops = is_on < was_on and unit.max_mw[t] > 0
        if stops and outruns(t, before_mw, unit.shut_down_mw, unit.ramp_down_mw_per_hour):
            yield (
                ("shut_down_mw", "stopping", "last"),
                f"stops from {before_mw:g} MW in period {t + 1}",
            )
        was_on, before_mw = is_on, mw[t]
