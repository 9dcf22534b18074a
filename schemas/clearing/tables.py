"""A case and a day's end state as our own tables. See docs/reference/clearing-cases.md."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, fields
from datetime import date
from decimal import Decimal
from typing import Any

from gridsettle.schemas.clearing.case import Case, Infeed, Province, Scenario, Step, Unit, UnitState
from gridsettle.schemas.table import Cell, Table

STATE_FILE = "state.csv"

Record = dict[str, Any]

_IN_OTHER_TABLES = {
    "offer",
    "up_steps",
    "down_steps",
    "start_ups",
    "initial",
    "storage",
    "period_offers",
}
_SETTINGS = (
    *("name", "day", "periods", "period_minutes", "design", "cost_weight"),
    *("curtailment_weight_per_mwh", "shortage_penalty_per_mwh", "price_cap", "timezone"),
)


def case_tables(case: Case) -> dict[str, Table]:
    """Only the tables and columns that have something to say."""
    units = case.units
    sets: list[tuple[Sequence[Scenario], Record]] = [
        (case.scenarios, {"unseen": False}),
        (case.unseen_scenarios, {"unseen": True}),
        (case.planning_scenarios, {"unseen": False, "planning": True}),
    ]
    scenarios = [scenario for own, _ in sets for scenario in own]
    settings = {name: getattr(case, name) for name in _SETTINGS}
    settings["region_reserve_up_mw"] = case.reserve.up_mw
    settings["region_reserve_down_mw"] = case.reserve.down_mw
    records: dict[str, list[Record]] = {
        "case": [settings],
        "provinces": [_province(province) for province in case.provinces],
        "buses": [_stated(bus, ["bids"]) for bus in case.buses],
        "load_bids": [row for b in case.buses for row in _by_period({"bus_id": b.bus_id}, b.bids)],
        "lines": [_stated(line) for line in case.lines],
        "infeeds": [_infeed(infeed) for infeed in case.infeeds],
        "units": [_unit(unit) for unit in units],
        "steps": [step for unit in units for step in _steps(unit)],
        "start_ups": [{"unit_id": u.unit_id} | s._asdict() for u in units for s in u.start_ups],
        "storage": [{"unit_id": u.unit_id} | asdict(u.storage) for u in units if u.storage],
        "scenarios": [
            {"scenario_id": scenario.scenario_id, "probability": scenario.probability} | marks
            for own, marks in sets
            for scenario in own
        ],
    }
    series: list[Record] = []
    for name, own in records.items():
        for record in own:
            series += _take_series(record, None if name == "case" else next(iter(record.values())))
    series += [
        _series(owner, quantity, values, scenario.scenario_id)
        for scenario in scenarios
        for quantity, by_owner in (("load_mw", scenario.load_mw), ("max_mw", scenario.max_mw))
        for owner, values in by_owner.items()
    ]
    records["series"] = series
    records["state"] = _states(
        {unit.unit_id: unit.initial for unit in units if unit.initial},
        {p.province_id: mw for p in case.provinces if (mw := p.initial_export_mw) is not None},
        None,
    )
    return {name: _table(own) for name, own in records.items() if own}


def state_table(
    units: Mapping[str, UnitState], export_mw: Mapping[str, float], day: date | None = None
) -> Table:
    """`day` is the one that ends in this state."""
    return _table(_states(units, export_mw, day))


def _states(
    units: Mapping[str, UnitState], export_mw: Mapping[str, float], day: date | None
) -> list[Record]:
    def record(element: str, name: str, mw: float, state: UnitState | None = None) -> Record:
        on, hours, mwh = (state.is_on, state.hours, state.energy_mwh) if state else (None,) * 3
        cells = {"on": on, "hours": hours, "mw": mw, "energy_mwh": mwh, "day": day}
        return {"element": element, "id": name} | cells

    return [
        *(record("unit", name, state.mw, state) for name, state in units.items()),
        *(record("province", name, mw) for name, mw in export_mw.items()),
    ]


def _stated(record: Any, left_out: Collection[str] = ()) -> Record:
    """Its fields, with None for those at their default."""
    return {
        field.name: None if (value := getattr(record, field.name)) == field.default else value
        for field in fields(record)
        if field.name not in left_out
    }


def _province(province: Province) -> Record:
    record = _stated(province, ("is_decentralised", "reserve", "initial_export_mw"))
    return record | {
        "decentralised": province.is_decentralised,
        "reserve_up_mw": province.reserve.up_mw,
        "reserve_down_mw": province.reserve.down_mw,
    }


def _infeed(infeed: Infeed) -> Record:
    bounds = {"min_infeed_mw": infeed.min_mw, "max_infeed_mw": infeed.max_mw}
    return _stated(infeed, ("min_mw", "max_mw")) | bounds


def _unit(unit: Unit) -> Record:
    record = _stated(unit, _IN_OTHER_TABLES)
    if unit.period_offers:
        record["running_cost_per_hour"] = [own.running_cost_per_hour for own in unit.period_offers]
    return record


def _steps(unit: Unit) -> list[Record]:
    offers = [unit.offer_in(t) for t in range(len(unit.period_offers) or 1)]
    return [
        row
        for curve, name in (("offer", "offer"), ("up", "up_steps"), ("down", "down_steps"))
        for row in _by_period(
            {"unit_id": unit.unit_id, "curve": curve}, [getattr(own, name) for own in offers]
        )
    ]


def _by_period(key: Record, curves: Sequence[Sequence[Step]]) -> list[Record]:
    """Return the rows of a curve for each period, or of one for the day if all are the same."""
    if len(set(map(tuple, curves))) == 1:
        return [key | step._asdict() for step in curves[0]]
    return [key | s._asdict() | {"period": t} for t, steps in enumerate(curves, 1) for s in steps]


def _take_series(record: Record, owner: str | None) -> list[Record]:
    """Leaves a constant series in the record as one number, and gives up those that vary."""
    taken = []
    for quantity, values in record.items():
        if isinstance(values, Sequence) and not isinstance(values, str):
            varies = len(set(values)) > 1
            record[quantity] = None if varies else values[0]
            if varies:
                taken.append(_series(owner, quantity, values, None))
    return taken


def _series(
    owner: str | None, quantity: str, values: Sequence[float], scenario_id: str | None
) -> Record:
    by_period = {str(period): value for period, value in enumerate(values, 1)}
    return {"id": owner, "quantity": quantity, "scenario_id": scenario_id} | by_period


def _table(records: Sequence[Record]) -> Table:
    names = dict.fromkeys(name for record in records for name in record)
    columns = [name for name in names if any(r.get(name) is not None for r in records)]
    return Table(columns, [[_cell(record.get(name)) for name in columns] for record in records])


def _cell(value: Cell | float) -> Cell:
    """A float keeps the fewest digits that give it back."""
    if isinstance(value, float):
        return int(value) if value.is_integer() else Decimal(repr(float(value)))
    return value
