"""Small clearing cases. Wherever a series is due, one number stands for every period.

one_bus([100, 150], thermal("coal", 200, 20, min_mw=50), wind("farm", [30, 0]))
"""

from collections.abc import Sequence
from dataclasses import replace

from gridsettle.schemas.clearing.case import (
    Bus,
    Case,
    Line,
    Province,
    Step,
    Storage,
    Unit,
    UnitKind,
)


def thermal(unit_id, max_mw, price, *, min_mw=0, bus="a", **fields):
    """All its output costs `price`, unless `offer` or `running_cost_per_hour` is given."""
    fields.setdefault("offer", (Step(max_mw - min_mw, price),))
    fields.setdefault("running_cost_per_hour", min_mw * price)
    return Unit(unit_id, bus, UnitKind.THERMAL, min_mw, max_mw, **fields)


def wind(unit_id, forecast_mw, *, bus="a", **fields):
    return Unit(unit_id, bus, UnitKind.WIND, 0, forecast_mw, **fields)


def solar(unit_id, forecast_mw, *, bus="a", **fields):
    return Unit(unit_id, bus, UnitKind.SOLAR, 0, forecast_mw, **fields)


def hydro(unit_id, max_mw, *, min_mw=0, bus="a", **fields):
    return Unit(unit_id, bus, UnitKind.HYDRO, min_mw, max_mw, **fields)


def fixed(unit_id, schedule_mw, *, bus="a", **fields):
    bounds = {"min_mw": schedule_mw, "max_mw": schedule_mw}
    return Unit(unit_id, bus, UnitKind.FIXED, contracted_mw=schedule_mw, **bounds | fields)


def storage(unit_id, mw, max_energy_mwh, *, efficiency=1.0, energy_mwh=0, bus="a", **fields):
    store = Storage(mw, efficiency, 0, max_energy_mwh, energy_mwh)
    return Unit(unit_id, bus, UnitKind.STORAGE, 0, mw, storage=store, **fields)


def line(from_bus, to_bus, limit_mw=None, susceptance=100.0):
    return Line(f"{from_bus}-{to_bus}", from_bus, to_bus, susceptance, limit_mw)


def region(buses, units, lines=(), *, provinces=None, period_minutes=60, **fields):
    """The first load that is a list sets the number of periods."""
    periods = next((len(b.load_mw) for b in buses if isinstance(b.load_mw, Sequence)), 1)

    def spread(record, *names):
        constants = {n: v for n in names if isinstance(v := getattr(record, n), int | float)}
        return replace(record, **{name: (value,) * periods for name, value in constants.items()})

    provinces = provinces or [Province(p) for p in dict.fromkeys(b.province_id for b in buses)]
    return Case(
        name=fields.pop("name", "test"),
        periods=periods,
        period_minutes=period_minutes,
        provinces=tuple(
            spread(p, "least_reserve_mw", "export_mw", "trade_price") for p in provinces
        ),
        buses=tuple(spread(bus, "load_mw") for bus in buses),
        units=tuple(spread(unit, "min_mw", "max_mw", "contracted_mw") for unit in units),
        lines=tuple(lines),
        **fields,
    )


def one_bus(load_mw, *units, province=None, **fields):
    """Bus "a" in province "A"; `province` holds that province's other fields."""
    provinces = [Province("A", **province or {})]
    return region([Bus("a", "A", load_mw)], units, provinces=provinces, **fields)


def two_provinces(load_a_mw, load_b_mw, *units, limit_mw=None, a=None, b=None, **fields):
    """Bus "a" in "A" and bus "b" in "B", joined by line "a-b"; `a` and `b` hold their fields."""
    return region(
        [Bus("a", "A", load_a_mw), Bus("b", "B", load_b_mw)],
        units,
        [line("a", "b", limit_mw)],
        provinces=[Province("A", **a or {}), Province("B", **b or {})],
        **fields,
    )
