"""The unit commitment benchmarks of the IEEE PES Power Grid Library: one bus, hourly periods."""

import json
import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import PurePath

from pydantic import BaseModel, ConfigDict, Field, NonNegativeFloat, PositiveInt, ValidationError

from gridsettle.parsers.clearing.checks import TOLERANCE, checked
from gridsettle.schemas.clearing.case import (
    Bus,
    Case,
    Design,
    Province,
    StartUp,
    Step,
    Unit,
    UnitKind,
    UnitState,
)
from gridsettle.schemas.errors import Fault, InputError

SYSTEM = "system"


class _Record(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class _StartUp(_Record):
    lag: NonNegativeFloat
    cost: float


class _Point(_Record):
    mw: float
    cost: float


class _Thermal(_Record):
    must_run: bool
    power_output_minimum: NonNegativeFloat
    power_output_maximum: NonNegativeFloat
    ramp_up_limit: NonNegativeFloat
    ramp_down_limit: NonNegativeFloat
    ramp_startup_limit: NonNegativeFloat
    ramp_shutdown_limit: NonNegativeFloat
    time_up_minimum: NonNegativeFloat
    time_down_minimum: NonNegativeFloat
    power_output_t0: NonNegativeFloat
    unit_on_t0: bool
    time_up_t0: NonNegativeFloat
    time_down_t0: NonNegativeFloat
    startup: list[_StartUp]
    piecewise_production: list[_Point] = Field(min_length=1)


class _Renewable(_Record):
    power_output_minimum: tuple[NonNegativeFloat, ...]
    power_output_maximum: tuple[NonNegativeFloat, ...]


class _Instance(_Record):
    time_periods: PositiveInt
    demand: tuple[float, ...]
    reserves: tuple[NonNegativeFloat, ...]
    thermal_generators: dict[str, _Thermal]
    renewable_generators: dict[str, _Renewable] = {}


def read_pglib_uc(file: str, text: str) -> Case:
    instance = _instance(file, text)
    if faults := [_fault(file, text, key, cause) for key, cause in _misfits(instance)]:
        raise InputError(faults)
    periods = instance.time_periods
    case = Case(
        name=PurePath(file).stem,
        periods=periods,
        period_minutes=60,
        provinces=(Province(SYSTEM, least_reserve_mw=instance.reserves),),
        buses=(Bus(SYSTEM, SYSTEM, instance.demand),),
        units=(
            *(_thermal(name, unit, periods) for name, unit in instance.thermal_generators.items()),
            *(_renewable(name, unit) for name, unit in instance.renewable_generators.items()),
        ),
        curtailment_weight_per_mwh=0,
        design=Design.COMMITMENT,
    )
    return checked(case, lambda found: _fault(file, text, str(found.key[0]), found.cause))


def _instance(file: str, text: str) -> _Instance:
    try:
        return _Instance.model_validate(json.loads(text))
    except json.JSONDecodeError as error:
        raise InputError([Fault(file, error.lineno, f"this is not JSON: {error.msg}.")]) from None
    except RecursionError:
        raise InputError([Fault(file, None, "this JSON is nested too deep for a case.")]) from None
    except ValidationError as error:
        raise InputError(
            Fault(file, None, f"{found['msg']}.", ".".join(map(str, found["loc"])))
            for found in error.errors()
        ) from None


def _fault(file: str, text: str, key: str, cause: str) -> Fault:
    found = re.search(rf'"{re.escape(key)}"\s*:', text)
    return Fault(file, text.count("\n", 0, found.start()) + 1 if found else None, cause)


def _misfits(instance: _Instance) -> Iterator[tuple[str, str]]:
    series = [("demand", instance.demand), ("reserves", instance.reserves)]
    for name, renewable in instance.renewable_generators.items():
        series += [(name, renewable.power_output_minimum), (name, renewable.power_output_maximum)]
        if name in instance.thermal_generators:
            yield name, f"{name} is both thermal and renewable. Rename one."
    for name, values in series:
        if len(values) != instance.time_periods:
            yield name, f"{name} has {len(values)} values for {instance.time_periods} periods."
    for name, unit in instance.thermal_generators.items():
        points = [point.mw for point in unit.piecewise_production]
        is_rising = all(low < high for low, high in pairwise(points))
        if not is_rising or abs(points[0] - unit.power_output_minimum) > TOLERANCE:
            yield name, f"the piecewise_production of {name} must rise in mw from its minimum."


def _thermal(name: str, unit: _Thermal, periods: int) -> Unit:
    points = unit.piecewise_production
    hours = unit.time_up_t0 if unit.unit_on_t0 else unit.time_down_t0
    return Unit(
        name,
        SYSTEM,
        UnitKind.THERMAL,
        (unit.power_output_minimum,) * periods,
        (unit.power_output_maximum,) * periods,
        offer=tuple(
            Step(high.mw - low.mw, (high.cost - low.cost) / (high.mw - low.mw))
            for low, high in pairwise(points)
        ),
        running_cost_per_hour=points[0].cost,
        start_ups=tuple(sorted(StartUp(start.lag, start.cost) for start in unit.startup)),
        ramp_up_mw_per_hour=unit.ramp_up_limit,
        ramp_down_mw_per_hour=unit.ramp_down_limit,
        # The library's ramps bind output above the minimum across a start or a stop too.
        start_up_mw=min(unit.ramp_startup_limit, unit.power_output_minimum + unit.ramp_up_limit),
        shut_down_mw=min(
            unit.ramp_shutdown_limit, unit.power_output_minimum + unit.ramp_down_limit
        ),
        min_up_hours=unit.time_up_minimum,
        min_down_hours=unit.time_down_minimum,
        must_run=unit.must_run,
        initial=UnitState(unit.unit_on_t0, hours, unit.power_output_t0 if unit.unit_on_t0 else 0),
    )


def _renewable(name: str, unit: _Renewable) -> Unit:
    # Only hydro keeps to a minimum, which the library also sets for rooftop PV.
    if any(unit.power_output_minimum):
        kind = UnitKind.HYDRO
    else:
        kind = UnitKind.SOLAR if re.search("PV|CSP|solar", name, re.I) else UnitKind.WIND
    return Unit(name, SYSTEM, kind, unit.power_output_minimum, unit.power_output_maximum)
