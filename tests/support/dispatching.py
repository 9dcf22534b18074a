"""Level 2 on small cases, and the parts of its result that tests compare."""

from dataclasses import replace

from gridsettle.models.clearing.redispatch import redispatch
from gridsettle.schemas.clearing.case import Bus, UnitKind
from support.cases import line, region


def run(case, on=None, **options):
    """Thermal units run throughout, but for those in `on`."""
    always = {u.unit_id: [True] * case.periods for u in case.units if u.kind is UnitKind.THERMAL}
    return redispatch(case, always | (on or {}), **options)


def triangle(load_c_mw, *units, limit_mw=80, **fields):
    """Three equal lines, so two thirds of a transfer go the direct way. Only a-c has a limit."""
    buses = [Bus("a", "A", 0), Bus("b", "A", 0), Bus("c", "A", load_c_mw)]
    return region(
        buses, units, [line("a", "b"), line("b", "c"), line("a", "c", limit_mw)], **fields
    )


def mw(dispatch, unit_id):
    return [round(each, 6) for each in dispatch.schedule.mw[unit_id]]


def prices(dispatch, bus_id="a"):
    return [round(each.price, 6) for each in dispatch.prices[bus_id]]


def shortages(dispatch):
    return [(*each[:4], round(each.mw, 6)) for each in dispatch.schedule.shortages]


def cost_of_more_load(case, dispatch, bus_id, period, extra_mw):
    """Per MWh, by solving again with the same binaries. `extra_mw` may be negative."""

    def objective(extra_mw):
        def changed(bus):
            load_mw = [mw + extra_mw * (t == period - 1) for t, mw in enumerate(bus.load_mw)]
            return replace(bus, load_mw=load_mw) if bus.bus_id == bus_id else bus

        other = replace(case, buses=[changed(bus) for bus in case.buses])
        again = redispatch(other, dispatch.schedule.on, is_pumping=dispatch.is_pumping)
        return again.solve.objective

    # Where a province can just balance itself, the markup on its slacks sets in, and the
    # objective jumps. That is no cost of a MW, so both solves must lie on one side of it.
    is_marked_up = any(
        each.constraint in ("load", "surplus") for each in dispatch.schedule.shortages
    )
    from_mw = extra_mw / 2 if is_marked_up else 0
    change = objective(extra_mw) - (objective(from_mw) if from_mw else dispatch.solve.objective)
    return change / ((extra_mw - from_mw) * case.period_hours * case.cost_weight)
