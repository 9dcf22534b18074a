"""The tables of `SourceData`, under their own headings."""

from pathlib import Path
from typing import Any

from gridsettle.parsers.clearing.files import file_bytes
from gridsettle.parsers.clearing.numbers import number
from gridsettle.parsers.tables import Column, Table, scan_table
from gridsettle.parsers.tables.columns import code, text
from gridsettle.schemas.errors import InputError


def _or_na(name: str) -> Column[float | None]:
    return number(name).optional().or_none_for("na")


BUS, AREA = code("Bus ID"), code("Area")
LOAD, SHUNT = number("MW Load"), number("MW Shunt G").or_default(0.0)

BRANCH, FROM_BUS, TO_BUS = code("UID"), code("From Bus"), code("To Bus")
R, X, TAP = number("R"), number("X", above=0), number("Tr Ratio", at_least=0)
RATING = number("Cont Rating", at_least=0)
EMERGENCY_RATING = number("STE Rating", at_least=0).optional()

UNIT, UNIT_TYPE, FUEL = code("GEN UID"), text("Unit Type"), text("Fuel")
PMIN, PMAX = number("PMin MW", at_least=0), number("PMax MW", at_least=0)
MIN_UP, MIN_DOWN = number("Min Up Time Hr", at_least=0), number("Min Down Time Hr", at_least=0)
RAMP = number("Ramp Rate MW/Min", at_least=0).may_be_empty()
STARTS = [
    (number(f"Start Time {heat} Hr"), number(f"Start Heat {heat} MBTU"))
    for heat in ("Hot", "Warm", "Cold")
]
START_COST, STOP_COST = number("Non Fuel Start Cost $"), number("Non Fuel Shutdown Cost $")
FUEL_PRICE, VOM = number("Fuel Price $/MMBTU"), number("VOM")
AVERAGE_HEAT_RATE = number("HR_avg_0")
SEGMENTS = [(_or_na(f"Output_pct_{n}"), _or_na(f"HR_incr_{n}")) for n in range(1, 5)]
CO2 = number("Emissions CO2 Lbs/MMBTU", at_least=0)
PUMP = number("Pump Load MW", at_least=0)
EFFICIENCY = number("Storage Roundtrip Efficiency", at_least=0, at_most=100)

RESERVOIR, POSITION = text("Storage"), text("position")
VOLUME, FIRST_VOLUME = number("Max Volume GWh"), number("Initial Volume GWh")

PRODUCT, REGIONS = code("Reserve Product"), text("Eligible Regions")
DIRECTION = text("Direction")

SIMULATION, CATEGORY, OBJECT = text("Simulation"), text("Category"), code("Object")
PARAMETER, DATA_FILE = text("Parameter"), text("Data File")

_GEN: list[Column[Any]] = [
    *(UNIT, BUS, UNIT_TYPE, FUEL, PMIN, PMAX, MIN_UP, MIN_DOWN, RAMP, START_COST, STOP_COST),
    *(FUEL_PRICE, VOM, AVERAGE_HEAT_RATE, CO2, PUMP, EFFICIENCY),
    *(column for pair in (*STARTS, *SEGMENTS) for column in pair),
]
_LAYOUT: dict[str, list[Column[Any]]] = {
    "bus": [BUS, AREA, LOAD, SHUNT],
    "branch": [BRANCH, FROM_BUS, TO_BUS, R, X, TAP, RATING, EMERGENCY_RATING],
    "dc_branch": [BRANCH, FROM_BUS, TO_BUS, LOAD],
    "gen": _GEN,
    "storage": [UNIT, RESERVOIR, POSITION, VOLUME, FIRST_VOLUME],
    "reserves": [PRODUCT, REGIONS, DIRECTION],
    "timeseries_pointers": [SIMULATION, CATEGORY, OBJECT, PARAMETER, DATA_FILE],
}


def source_folder(path: Path) -> Path | None:
    """The user may name the repository, its `RTS_Data`, or `SourceData` itself."""
    folders = (path, path / "SourceData", path / "RTS_Data" / "SourceData")
    return next((f for f in folders if (f / "timeseries_pointers.csv").is_file()), None)


def read_source(folder: Path) -> dict[str, Table]:
    tables = {}
    for name, columns in _LAYOUT.items():
        path = folder / f"{name}.csv"
        tables[name] = scan_table(str(path), file_bytes(path), columns)
    buses = {row[BUS] for row in tables["bus"].having(BUS)}
    for name, key, ends in (
        ("bus", BUS, ()),
        ("gen", UNIT, (BUS,)),
        ("branch", BRANCH, (FROM_BUS, TO_BUS)),
        ("dc_branch", BRANCH, (FROM_BUS, TO_BUS)),
    ):
        tables[name].refuse_repeats(key)
        for end in ends:
            for row in tables[name].having(end):
                if row[end] not in buses:
                    tables[name].refuse(row, end, f"bus {row[end]} is not in bus.csv.")
    if faults := [fault for table in tables.values() for fault in table.faults]:
        raise InputError(faults)
    return tables
