"""One day's case: the areas are its provinces, and they declare no trade."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from functools import partial
from pathlib import Path

from gridsettle.parsers.clearing.branches import BASE_MVA, susceptance_pu
from gridsettle.parsers.clearing.checks import Objection, checked
from gridsettle.parsers.clearing.rts import source as s
from gridsettle.parsers.clearing.rts.scenarios import scenario_sets
from gridsettle.parsers.clearing.rts.series import HOURS, Hourly, Pointers
from gridsettle.parsers.clearing.rts.units import read_units
from gridsettle.parsers.tables import Table
from gridsettle.schemas.clearing.case import Bus, Case, Infeed, Line, Province, Reserve, UnitKind
from gridsettle.schemas.errors import Fault

NO_HISTORY = "No earlier day has both a wind forecast and actual output, so there are no scenarios."


def read_rts_day(folder: Path, day: date, dc_model: str, scenario_count: int) -> Case:
    tables = s.read_source(folder)
    pointers = Pointers(folder, tables["timeseries_pointers"])
    areas = dict.fromkeys(row[s.AREA] for row in tables["bus"])
    loads = {area: pointers.hourly(area, "MW Load", day) for area in areas}
    units = tuple(read_units(tables, pointers, day))
    farms = [unit for unit in units if unit.kind is UnitKind.WIND]
    capacity_mw = {row[s.UNIT]: row[s.PMAX] for row in tables["gen"]}
    scenarios, unseen, planning = scenario_sets(farms, capacity_mw, pointers, day, scenario_count)
    provinces, reserve = _reserves(tables["reserves"], pointers, day, loads)
    case = Case(
        name=f"RTS-GMLC {day}",
        periods=HOURS,
        period_minutes=60,
        provinces=provinces,
        buses=tuple(_buses(tables["bus"], loads)),
        units=units,
        lines=tuple(_lines(tables["branch"], dc_model)),
        infeeds=tuple(_link_ends(tables["dc_branch"])),
        scenarios=scenarios,
        unseen_scenarios=unseen,
        planning_scenarios=planning,
        reserve=reserve,
        day=day,
        warnings=(NO_HISTORY,) if farms and scenario_count and not scenarios else (),
    )
    return checked(case, partial(_place, tables))


def _place(tables: Mapping[str, Table], found: Objection) -> Fault:
    name, key = ("branch", s.BRANCH) if found.table == "lines" else ("gen", s.UNIT)
    line = next((row.line for row in tables[name] if row[key] == found.key[0]), None)
    return Fault(tables[name].file, line, found.cause)


def _buses(table: Table, loads: Mapping[str, Hourly]) -> Iterator[Bus]:
    totals: dict[str, float] = defaultdict(float)
    for row in table:
        totals[row[s.AREA]] += row[s.LOAD]
    for row in table:
        area = row[s.AREA]
        if not totals[area]:
            table.refuse(row, s.LOAD, f"no bus of area {area} has a share of its load.")
            table.checked()
        share = row[s.LOAD] / totals[area]
        yield Bus(
            row[s.BUS], area, tuple(round(mw * share + row[s.SHUNT], 6) for mw in loads[area])
        )


def _lines(table: Table, dc_model: str) -> Iterator[Line]:
    for row in table:
        susceptance = round(BASE_MVA * susceptance_pu(dc_model, row[s.R], row[s.X], row[s.TAP]), 6)
        ends = row[s.FROM_BUS], row[s.TO_BUS]
        limit_mw, emergency_mw = row[s.RATING] or None, row[s.EMERGENCY_RATING] or None
        yield Line(row[s.BRANCH], *ends, susceptance, limit_mw, emergency_limit_mw=emergency_mw)


def _link_ends(table: Table) -> Iterator[Infeed]:
    """A DC branch holds its set point: it takes at one bus what it gives at the other."""
    for row in table:
        for bus, mw in ((row[s.FROM_BUS], -row[s.LOAD]), (row[s.TO_BUS], row[s.LOAD])):
            yield Infeed(f"{row[s.BRANCH]}_{bus}", bus, (mw,) * HOURS)


def _reserves(
    table: Table, pointers: Pointers, day: date, loads: Mapping[str, Hourly]
) -> tuple[tuple[Province, ...], Reserve]:
    """An area holds its own products, and the region all of them.

    Level 2 cannot start a unit, so at level 1 an area also commits for its share, by load, of the
    upward products that several areas hold together.
    """
    regional: dict[bool, list[Hourly]] = defaultdict(list)
    own: dict[tuple[str, bool], list[Hourly]] = defaultdict(list)
    shares: dict[str, list[Hourly]] = defaultdict(list)
    for row in table:
        mw = pointers.hourly(row[s.PRODUCT], "Requirement", day)
        is_up = row[s.DIRECTION].lower() == "up"
        holders = [area for area in re.findall(r"\w+", row[s.REGIONS]) if area in loads]
        regional[is_up].append(mw)
        if len(holders) == 1:
            own[holders[0], is_up].append(mw)
        for area in holders if is_up else ():
            shares[area].append(_share(mw, loads[area], [loads[holder] for holder in holders]))
    provinces = tuple(
        Province(
            area,
            least_reserve_mw=_sum(shares[area]),
            reserve=Reserve(_sum(own[area, True]), _sum(own[area, False])),
        )
        for area in loads
    )
    return provinces, Reserve(_sum(regional[True]), _sum(regional[False]))


def _share(mw: Hourly, load: Hourly, all_loads: Sequence[Hourly]) -> Hourly:
    return tuple(
        mw[hour] * load[hour] / (sum(each[hour] for each in all_loads) or 1)
        for hour in range(HOURS)
    )


def _sum(series: Iterable[Hourly]) -> Hourly | None:
    return tuple(round(sum(values), 6) for values in zip(*series, strict=True)) or None
