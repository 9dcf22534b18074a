"""Each unit and infeed by itself: bounds, ramps, minimum times and stored energy."""

from gridsettle.models.clearing.checker.audit import Audit
from gridsettle.schemas.clearing.case import Storage, Unit, UnitKind


def check_units(audit: Audit) -> None:
    for unit in audit.units:
        _check_bounds(audit, unit)
        _check_ramps(audit, unit)
        if unit.storage:
            _check_energy(audit, unit, unit.storage)
        if contract := audit.contract(unit):
            for t in audit.periods:
                if audit.is_on(unit, t) != (contract[t] > 0):
                    audit.refuse("contract", unit.unit_id, t)
        elif unit.kind is UnitKind.THERMAL:
            _check_times(audit, unit)


def check_infeeds(audit: Audit, *, may_move: bool) -> None:
    for infeed, series in zip(audit.infeeds, audit.infeed_mw().values(), strict=True):
        least = infeed.min_mw if may_move and infeed.min_mw else infeed.schedule_mw
        most = infeed.max_mw if may_move and infeed.max_mw else infeed.schedule_mw
        for t, mw in enumerate(series):
            audit.at_least("infeed", infeed.infeed_id, t, mw, least[t])
            audit.at_most("infeed", infeed.infeed_id, t, mw, most[t])


def _check_bounds(audit: Audit, unit: Unit) -> None:
    name, contract = unit.unit_id, audit.contract(unit)
    for t, mw in enumerate(audit.schedule.mw[name]):
        if not audit.is_on(unit, t):
            audit.at_most("output_while_off", name, t, abs(mw), 0)
        elif unit.is_out(t) and not unit.kind.is_renewable:
            audit.at_most("outage", name, t, abs(mw), 0)
        elif unit.kind is UnitKind.FIXED and unit.contracted_mw:
            audit.at_most("fixed_schedule", name, t, abs(mw - unit.contracted_mw[t]), 0)
        else:
            most = audit.max_mw[name][t]
            least = -unit.storage.pump_mw if unit.storage else unit.min_mw[t]
            # A scenario's wind may fall below any minimum.
            audit.at_least(
                "minimum", name, t, mw, min(least, most) if unit.kind.is_renewable else least
            )
            audit.at_most("maximum", name, t, mw, most)
            if contract:
                own = unit.offer_in(t)
                up_mw, down_mw = (
                    sum(s.mw for s in steps) for steps in (own.up_steps, own.down_steps)
                )
                audit.at_most("steps", name, t, mw - contract[t], up_mw)
                audit.at_most("steps", name, t, contract[t] - mw, down_mw)


def _check_ramps(audit: Audit, unit: Unit) -> None:
    name, output = unit.unit_id, audit.schedule.mw[unit.unit_id]
    for t, mw in enumerate(output):
        if t:
            was_on, before = audit.is_on(unit, t - 1), output[t - 1]
        elif unit.initial:
            was_on, before = (
                unit.initial.is_on or unit.kind is not UnitKind.THERMAL,
                unit.initial.mw,
            )
        else:
            continue
        allowed = audit.declared("ramp", name, t)
        if was_on and audit.is_on(unit, t):
            for constraint, change, per_hour in (
                ("ramp_up", mw - before, unit.ramp_up_mw_per_hour),
                ("ramp_down", before - mw, unit.ramp_down_mw_per_hour),
            ):
                if per_hour is not None:
                    audit.at_most(constraint, name, t, change - allowed, per_hour * audit.hours)
        elif audit.is_on(unit, t):
            audit.at_most("start_up_ramp", name, t, mw - allowed, unit.start_up_mw)
        elif was_on and not unit.is_out(t):
            allowed += audit.declared("ramp", name, t - 1)
            audit.at_most("shut_down_ramp", name, t, before - allowed, unit.shut_down_mw)


def _check_times(audit: Audit, unit: Unit) -> None:
    """A run that the day's end cuts short is owed by the next day."""
    on = audit.schedule.on[unit.unit_id]
    was_on = unit.initial.is_on if unit.initial else on[0]
    hours = unit.initial.hours if unit.initial else float("inf")
    is_resting = False  # off since an outage
    for t, is_on in enumerate(on):
        is_resting = unit.is_out(t) or (
            is_resting and not is_on and hours < unit.min_down_hours - 1e-9
        )
        if unit.must_run and not is_on and not is_resting:
            audit.refuse("must_run", unit.unit_id, t)
        if is_on != was_on:
            if was_on and not unit.is_out(t):
                audit.at_least("minimum_up_time", unit.unit_id, t, hours, unit.min_up_hours)
            elif is_on:
                audit.at_least("minimum_down_time", unit.unit_id, t, hours, unit.min_down_hours)
            was_on, hours = is_on, 0
        hours += audit.hours


def stored_mwh(audit: Audit, unit: Unit, store: Storage) -> list[float]:
    """Return the energy before each period and after the last, from net output alone."""
    levels = [store.energy_mwh]
    if unit.initial and unit.initial.energy_mwh is not None:
        levels = [unit.initial.energy_mwh]
    for mw in audit.schedule.mw[unit.unit_id]:
        levels.append(levels[-1] - mw * audit.hours * (store.efficiency if mw < 0 else 1))
    return levels


def _check_energy(audit: Audit, unit: Unit, store: Storage) -> None:
    """Pumping while generating shows as energy that is not there."""
    first_mwh, *levels = stored_mwh(audit, unit, store)
    for t, mwh in enumerate(levels):
        audit.at_least("stored_energy", unit.unit_id, t, mwh, store.min_energy_mwh)
        audit.at_most("stored_energy", unit.unit_id, t, mwh, store.max_energy_mwh)
    audit.at_most("final_energy", unit.unit_id, audit.periods[-1], abs(levels[-1] - first_mwh), 0)
