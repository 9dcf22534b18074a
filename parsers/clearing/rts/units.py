"""The rows of gen.csv as units. Heat rates are in BTU/kWh, which is a thousandth of MMBTU/MWh."""

from collections.abc import Iterator, Mapping
from datetime import date

from gridsettle.parsers.clearing.rts import source as s
from gridsettle.parsers.clearing.rts.series import HOURS, Pointers
from gridsettle.parsers.tables import Row, Table
from gridsettle.schemas.clearing.case import StartUp, Step, Storage, Unit, UnitKind
from gridsettle.schemas.errors import Fault, InputError

TONNES_PER_POUND = 0.45359237 / 1000
MAXIMUM, MINIMUM = "PMax MW", "PMin MW"
KIND_WITH_SERIES = {
    "HYDRO": UnitKind.HYDRO,
    "ROR": UnitKind.HYDRO,
    "WIND": UnitKind.WIND,
    "PV": UnitKind.SOLAR,
    "RTPV": UnitKind.SOLAR,
}


def read_units(tables: Mapping[str, Table], pointers: Pointers, day: date) -> Iterator[Unit]:
    for row in tables["gen"]:
        unit_type = row[s.UNIT_TYPE].upper()
        if not row[s.PMAX]:  # a synchronous condenser
            continue
        if unit_type in KIND_WITH_SERIES:
            yield _with_series(row, KIND_WITH_SERIES[unit_type], pointers, day)
        elif unit_type == "CSP":
            yield _solar_thermal(row, _reservoir(tables["storage"], row), pointers, day)
        elif unit_type == "STORAGE":
            yield _storage(row, _reservoir(tables["storage"], row))
        else:
            yield _thermal(row)


def _reservoir(storage: Table, unit: Row) -> Row:
    for row in storage:
        if (row[s.UNIT], row[s.POSITION]) == (unit[s.UNIT], "head"):
            return row
    raise InputError([Fault(storage.file, None, f"it has no head storage of {unit[s.UNIT]}.")])


def _with_series(row: Row, kind: UnitKind, pointers: Pointers, day: date) -> Unit:
    name = row[s.UNIT]
    has_minimum = kind is UnitKind.HYDRO and pointers.has(name, MINIMUM)
    min_mw = pointers.hourly(name, MINIMUM, day) if has_minimum else (0.0,) * HOURS
    return Unit(name, row[s.BUS], kind, min_mw, pointers.hourly(name, MAXIMUM, day), row[s.FUEL])


def _solar_thermal(row: Row, reservoir: Row, pointers: Pointers, day: date) -> Unit:
    # The pointer names the reservoir, and the series' column the unit.
    inflow = pointers.file(reservoir[s.RESERVOIR], "Natural_Inflow").hourly(row[s.UNIT], day)
    max_mw = tuple(min(mw, row[s.PMAX]) for mw in inflow)
    return Unit(row[s.UNIT], row[s.BUS], UnitKind.SOLAR, (0.0,) * HOURS, max_mw, row[s.FUEL])


def _storage(row: Row, reservoir: Row) -> Unit:
    store = Storage(
        pump_mw=row[s.PUMP],
        efficiency=row[s.EFFICIENCY] / 100,
        min_energy_mwh=0,
        max_energy_mwh=reservoir[s.VOLUME] * 1000,
        energy_mwh=reservoir[s.FIRST_VOLUME] * 1000,
    )
    bounds = (0.0,) * HOURS, (row[s.PMAX],) * HOURS
    return Unit(row[s.UNIT], row[s.BUS], UnitKind.STORAGE, *bounds, row[s.FUEL], storage=store)


def _thermal(row: Row) -> Unit:
    min_mw, max_mw, fuel_price = row[s.PMIN], row[s.PMAX], row[s.FUEL_PRICE]
    segments = list(_segments(row))
    least_heat = min_mw * row[s.AVERAGE_HEAT_RATE] / 1000
    full_heat = least_heat + sum(mw * heat_rate for mw, heat_rate in segments)
    ramp = None if (per_minute := row[s.RAMP]) is None else round(per_minute * 60, 6)
    # The data has no start-up ramp, and an hour's ramp alone may not reach the minimum.
    edge_mw = None if ramp is None or ramp >= max_mw else max(min_mw, ramp)
    return Unit(
        row[s.UNIT],
        row[s.BUS],
        UnitKind.THERMAL,
        (min_mw,) * HOURS,
        (max_mw,) * HOURS,
        row[s.FUEL],
        offer=tuple(Step(mw, round(heat_rate * fuel_price, 6)) for mw, heat_rate in segments),
        running_cost_per_hour=round(least_heat * fuel_price, 6),
        operating_cost_per_mwh=row[s.VOM],
        start_ups=_start_ups(row),
        shut_down_cost=row[s.STOP_COST],
        ramp_up_mw_per_hour=ramp,
        ramp_down_mw_per_hour=ramp,
        start_up_mw=edge_mw,
        shut_down_mw=edge_mw,
        min_up_hours=row[s.MIN_UP],
        min_down_hours=row[s.MIN_DOWN],
        must_run=row[s.UNIT_TYPE].upper() == "NUCLEAR",
        co2_t_per_mwh=round(full_heat / max_mw * row[s.CO2] * TONNES_PER_POUND, 6),
    )


def _segments(row: Row) -> Iterator[tuple[float, float]]:
    """Each width in MW above the minimum, with its MMBTU per MWh."""
    reached_mw = row[s.PMIN]
    for share_column, rate_column in s.SEGMENTS:
        share, rate = row[share_column], row[rate_column]
        if share is None or rate is None:
            return
        if (mw := round(share * row[s.PMAX] - reached_mw, 6)) > 0:
            reached_mw += mw
            yield mw, rate / 1000


def _start_ups(row: Row) -> tuple[StartUp, ...]:
    """Of the categories that the minimum down time has reached, only the coldest can occur."""
    times = [max(row[time], row[s.MIN_DOWN]) for time, _ in s.STARTS]
    heats = dict(zip(times, (row[heat] for _, heat in s.STARTS), strict=True))
    return tuple(
        StartUp(
            hours if index else row[s.MIN_DOWN],
            round(heat * row[s.FUEL_PRICE] + row[s.START_COST], 6),
        )
        for index, (hours, heat) in enumerate(sorted(heats.items()))
    )
