"""The tables as a case. A row with a fault is left out, so that all the others are checked."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from gridsettle.parsers.clearing.branches import BASE_MVA
from gridsettle.parsers.clearing.checks import Objection, checked
from gridsettle.parsers.clearing.own import layout
from gridsettle.parsers.clearing.own.curves import Curves
from gridsettle.parsers.clearing.own.series import SeriesTable
from gridsettle.parsers.clearing.own.sources import CaseTables
from gridsettle.parsers.clearing.own.state import apply_state
from gridsettle.parsers.tables import Row
from gridsettle.parsers.tables.grid import quoted
from gridsettle.schemas.clearing.case import (
    Bus,
    Case,
    Infeed,
    Line,
    PeriodOffer,
    Province,
    Reserve,
    Scenario,
    StartUp,
    Step,
    Storage,
    Unit,
    UnitKind,
)
from gridsettle.schemas.errors import Fault, InputError

FIELD_OF_CURVE = {"offer": "offer", "up": "up_steps", "down": "down_steps"}

Cells = dict[str, Any]


def case_of_tables(tables: CaseTables, default_name: str) -> Case:
    rows = tables["case"].having(layout.PERIODS)
    if not rows:
        raise InputError(tables.all_faults())
    return _Builder(tables, rows[0][layout.PERIODS]).case(rows[0], default_name)


def _filled(row: Row) -> Cells:
    return {name: value for name, value in row.values.items() if value is not None}


class _Builder:
    def __init__(self, tables: CaseTables, periods: int) -> None:
        self._tables, self._periods = tables, periods
        self._series = SeriesTable(tables, periods)
        self._lines: dict[tuple[str, tuple[str | int, ...]], int] = {}
        self._parts: dict[str, Cells] = defaultdict(dict)  # of each unit, from other tables
        self._curves = {name: Curves(tables, name, periods) for name in ("steps", "load_bids")}
        self._unsound_units: set[object] = {*self._curves["steps"].unsound}

    def case(self, row: Row, default_name: str) -> Case:
        # The period's length stands in only while its own fault waits to be raised.
        cells: Cells = {"name": default_name, "period_minutes": 60, **_filled(row)}
        self._series.spread("case", None, cells)
        reserve = Reserve(*(cells.pop(f"region_reserve_{way}_mw", None) for way in ("up", "down")))
        self._gather_parts()
        buses = tuple(self._buses())
        provinces = self._provinces(buses)
        known = {province.province_id for province in provinces}
        placed = {bus.bus_id for bus in buses if bus.province_id in known}
        seen, unseen, planning = self._scenarios()
        case = Case(
            provinces=provinces,
            buses=buses,
            units=tuple(unit for unit in self._units() if unit.bus_id in placed),
            lines=tuple(self._network()),
            infeeds=tuple(self._infeeds()),
            scenarios=seen,
            unseen_scenarios=unseen,
            planning_scenarios=planning,
            reserve=reserve,
            **cells,
        )
        case = apply_state(case, self._tables["state"])
        self._check_state_names()
        case = replace(case, warnings=tuple(map(str, self._tables.all_warnings())))
        return checked(case, self._place, self._tables.all_faults())

    def _place(self, found: Objection) -> Fault:
        line = self._lines.get((found.table, found.key))
        if found.table in self._curves:
            owner, curve, index, period = found.key
            line = self._curves[found.table].line(str(owner), str(curve), int(period), int(index))
        return Fault(self._tables[found.table].file, line, found.cause, found.column)

    def _refuse(self, name: str, row: Row, column: str, cause: str) -> None:
        self._tables[name].faults.append(Fault(self._tables[name].file, row.line, cause, column))

    def _rows(self, name: str) -> Iterator[tuple[Row, Cells, bool]]:
        """Each row that has a name, its filled cells, and whether they and its series are sound."""
        key = layout.KEYS[name]
        for row in self._tables[name].having(key):
            self._lines[name, (row[key],)] = row.line
            cells, is_sound = _filled(row), self._tables.is_whole(name, row)
            if name in layout.SERIES_COLUMNS:
                is_sound &= self._series.spread(name, row[key], cells)
            yield row, cells, is_sound

    def _has(self, name: str, row: Row, cells: Cells, column: str) -> bool:
        if column not in cells and "series" not in self._tables.incomplete:
            self._refuse(name, row, column, "give a number here, or a row in the table series.")
        return column in cells

    def _provinces(self, buses: tuple[Bus, ...]) -> tuple[Province, ...]:
        if "provinces" not in self._tables.tables:
            return tuple(map(Province, dict.fromkeys(bus.province_id for bus in buses)))
        provinces, is_trade_known = [], not self._tables.incomplete & {"provinces", "series"}
        with_buses = {bus.province_id for bus in buses}
        for row, cells, is_sound in self._rows("provinces"):
            is_trade_known &= is_sound
            if self._tables.names("buses") and cells["province_id"] not in with_buses:
                self._refuse("provinces", row, "province_id", "no bus is in this province.")
            reserve = Reserve(*(cells.pop(f"reserve_{way}_mw", None) for way in ("up", "down")))
            if (is_decentralised := cells.pop("decentralised", None)) is not None:
                provinces.append(
                    Province(is_decentralised=is_decentralised, reserve=reserve, **cells)
                )
        return tuple(p if is_trade_known else replace(p, export_mw=None) for p in provinces)

    def _buses(self) -> Iterator[Bus]:
        for row, cells, is_sound in self._rows("buses"):
            if is_sound:
                self._has("buses", row, cells, "load_mw")
            if "province_id" in cells:
                # Even with a fault in its load, it tells which province its units are in.
                bids = self._curves["load_bids"].by_period(cells["bus_id"], "bid")
                yield Bus(cells["bus_id"], cells["province_id"], cells.get("load_mw") or (), bids)

    def _network(self) -> Iterator[Line]:
        for row, cells, is_sound in self._rows("lines"):
            if not is_sound:
                continue
            if ("reactance_pu" in cells) == ("susceptance_mw_per_rad" in cells):
                self._refuse("lines", row, "reactance_pu", "give either this or a susceptance.")
                continue
            if "reactance_pu" in cells:
                cells["susceptance_mw_per_rad"] = BASE_MVA / cells.pop("reactance_pu")
            for name in ("limit_mw", "emergency_limit_mw"):
                if len(set(cells.get(name, ()))) == 1:
                    cells[name] = cells[name][0]
            yield Line(limit_mw=cells.pop("limit_mw", None), **cells)

    def _infeeds(self) -> Iterator[Infeed]:
        for row, cells, is_sound in self._rows("infeeds"):
            if is_sound and self._has("infeeds", row, cells, "schedule_mw"):
                low, high = cells.pop("min_infeed_mw", None), cells.pop("max_infeed_mw", None)
                yield Infeed(min_mw=low, max_mw=high, **cells)

    def _gather_parts(self) -> None:
        for name in ("start_ups", "storage"):
            for row in self._tables[name].having(layout.UNIT_ID):
                cells = _filled(row)
                unit_id = cells.pop("unit_id")
                parts = self._parts[unit_id]
                key: tuple[str | int, ...] = (unit_id,)
                if not self._tables.is_whole(name, row):
                    self._unsound_units.add(unit_id)
                elif name == "storage":
                    parts["storage"] = Storage(**cells)
                else:
                    earlier = parts.get(name, ())
                    parts[name], key = (*earlier, StartUp(**cells)), (unit_id, len(earlier))
                self._lines[name, key] = row.line

    def _units(self) -> Iterator[Unit]:
        if self._tables.incomplete & {"steps", "storage"}:
            return
        for row, cells, is_sound in self._rows("units"):
            if not is_sound or cells["unit_id"] in self._unsound_units:
                continue
            cells |= self._parts[cells["unit_id"]]
            if (
                cells["kind"] is UnitKind.FIXED
                and "contracted_mw" in cells
                and "max_mw" not in cells
            ):
                cells["max_mw"] = cells["contracted_mw"]
                cells.setdefault("min_mw", cells["contracted_mw"])
            if (cells["kind"] is UnitKind.STORAGE) != ("storage" in cells):
                cause = "a unit of kind storage, and no other, has a row in the table storage."
                self._refuse("units", row, "kind", cause)
            if self._has("units", row, cells, "max_mw"):
                cells.setdefault("min_mw", (0.0,) * self._periods)
                self._expand_start_up(row, cells)
                self._add_offers(row, cells)
                yield Unit(**cells)

    def _expand_start_up(self, row: Row, cells: Cells) -> None:
        if (cost := cells.pop("start_up_cost", None)) is not None:
            if "start_ups" in cells:
                cause = "the table start_ups gives this too. Keep one."
                self._refuse("units", row, "start_up_cost", cause)
            cells["start_ups"] = (StartUp(0, cost),)

    def _add_offers(self, row: Row, cells: Cells) -> None:
        """Put a unit's steps, or its one price, and its running cost into its cells."""
        steps = self._curves["steps"]
        offer, up, down = (steps.by_period(cells["unit_id"], curve) for curve in FIELD_OF_CURVE)
        running = cells.pop("running_cost_per_hour", None)
        if (prices := cells.pop("price", None)) is not None:
            if offer:
                self._refuse("units", row, "price", "the table steps gives this too. Keep one.")
            bounds = zip(cells["min_mw"], cells["max_mw"], strict=True)
            minimums = {low for low, high in bounds if high or low < 0} or {
                0
            }  # while it is not out
            if len(minimums) > 1 and running is None:
                cause = "the minimum varies, so the price does not tell its cost. Fill this in."
                self._refuse("units", row, "running_cost_per_hour", cause)
            width_mw = max(max(cells["max_mw"]) - min(minimums), 0)
            offer = tuple((Step(width_mw, price),) for price in prices)
            running = running or [min(minimums) * price for price in prices]
        none = [()] * self._periods
        columns = running or [0] * self._periods, offer or none, up or none, down or none
        offers = tuple(map(PeriodOffer, *columns))
        cells |= offers[0]._asdict() | {"period_offers": offers if len(set(offers)) > 1 else ()}

    def _scenarios(self) -> list[tuple[Scenario, ...]]:
        """Return level 1's scenarios, the unseen ones and the planning ones."""
        rows = list(self._rows("scenarios"))
        if "scenarios" in self._tables.incomplete or not all(is_sound for *_, is_sound in rows):
            return [(), (), ()]
        seen, unseen, planning = found = [list[Scenario]() for _ in range(3)]
        for row, cells, _ in rows:
            if cells["unseen"] and cells["planning"]:
                cause = "the rounds see a planning scenario, so it cannot be unseen too. Keep one."
                self._refuse("scenarios", row, "planning", cause)
                return [(), (), ()]
            name = cells["scenario_id"]
            series = (self._series.of_scenario(name, each) for each in ("load_mw", "max_mw"))
            own = unseen if cells["unseen"] else planning if cells["planning"] else seen
            own.append(Scenario(name, cells["probability"], *series))
        return list(map(tuple, found))

    def _check_state_names(self) -> None:
        known = {"unit": self._tables.names("units"), "province": self._tables.names("provinces")}
        for row in self._tables["state"].having(layout.ELEMENT, layout.STATE_ID):
            element, name = row[layout.ELEMENT], row[layout.STATE_ID]
            if (names := known[element]) is not None and name not in names:
                self._refuse("state", row, "id", f"{quoted(name)} is no {element} of this case.")
