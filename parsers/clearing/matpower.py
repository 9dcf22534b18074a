"""A MATPOWER case, version 2, as one hour of DC optimal power flow."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from math import isfinite
from pathlib import PurePath
from typing import NamedTuple, TypeVar

from gridsettle.parsers.clearing.branches import shift_rad, susceptance_pu
from gridsettle.parsers.clearing.checks import TOLERANCE, Objection, checked
from gridsettle.parsers.clearing.cost_points import Point, straightened, without_repeats
from gridsettle.parsers.clearing.matlab import MatrixRow, read_struct
from gridsettle.schemas.clearing.case import Bus, Case, Design, Line, Province, Step, Unit, UnitKind
from gridsettle.schemas.errors import Fault, InputError

T = TypeVar("T")

SYSTEM = "system"
LEAST_COLUMNS = {"baseMVA": 1, "bus": 5, "gen": 10, "branch": 11, "gencost": 4}
# Columns, counted from 0, under MATPOWER's names.
BUS_I, BUS_TYPE, PD, GS = 0, 1, 2, 4
GEN_BUS, GEN_STATUS, PMAX, PMIN = 0, 7, 8, 9
F_BUS, T_BUS, BR_R, BR_X, RATE_A, TAP, SHIFT, BR_STATUS = 0, 1, 2, 3, 5, 8, 9, 10
RATE_C = 7
MODEL, NCOST, COST = 0, 3, 4
ISOLATED = 4
PIECEWISE, POLYNOMIAL = 1, 2
# Fields by which a case adds to MATPOWER's problem.
EXTENSIONS = {
    **dict.fromkeys(("A", "l", "u"), "constraints"),
    **dict.fromkeys(("N", "Cw", "H", "fparm"), "costs"),
    **dict.fromkeys(("z0", "zl", "zu"), "variables"),
    "userfcn": "callbacks",
}
# MATPOWER, too, leaves these out until a call switches them on.
OPTIONAL_PARTS = {
    "dcline": "DC lines",
    "reserves": "reserves",
    "if": "interface limits",
    "softlims": "soft limits",
}


class _Cost(NamedTuple):
    at_minimum: float
    offer: tuple[Step, ...]
    quadratic: float = 0


def read_matpower(file: str, text: str, dc_model: str) -> Case:
    matrices, other_fields = read_struct(file, text, [*LEAST_COLUMNS])
    if faults := [*_misshapen(file, matrices), *_extensions(file, other_fields)]:
        raise InputError(faults)
    reader = _Reader(file, matrices, dc_model)
    case = Case(
        name=PurePath(file).stem,
        periods=1,
        period_minutes=60,
        provinces=(Province(SYSTEM),),
        buses=reader.each("bus", reader.bus),
        units=reader.each("gen", reader.unit),
        lines=reader.each("branch", reader.line),
        curtailment_weight_per_mwh=0,
        warnings=tuple(
            f"The {part} of mpc.{name} are left out."
            for name, part in OPTIONAL_PARTS.items()
            if name in other_fields
        ),
        design=Design.POWER_FLOW,
    )
    return checked(case, reader.place, reader.faults)


def _extensions(file: str, fields: dict[str, int]) -> Iterator[Fault]:
    """Yield a fault for the first field of each kind of extension."""
    told = set()
    for name, line in fields.items():
        if (kind := EXTENSIONS.get(name)) and kind not in told:
            told.add(kind)
            cause = (
                f"mpc.{name} adds the user's own {kind}, which are not read, and the optimum "
                "could differ. Remove them to clear the case without."
            )
            yield Fault(file, line, cause)


def _misshapen(file: str, matrices: dict[str, list[MatrixRow]]) -> Iterator[Fault]:
    for name, width in LEAST_COLUMNS.items():
        rows = matrices.get(name)
        if rows is None or (not rows and name != "branch"):
            yield Fault(file, None, f"mpc.{name} is missing or empty. A MATPOWER case needs it.")
            continue
        # A value lost from one row would shift the rest of it. Cost rows state their own length.
        due = width if name == "gencost" else max([width, *(len(row.values) for row in rows[:1])])
        for line, values in rows:
            if len(values) < due or (len(values) > due and name != "gencost"):
                yield Fault(file, line, f"the row has {len(values)} values, not {due}.", name)
    for line, values in matrices.get("baseMVA", ()):
        if len(values) > 1 or not (isfinite(values[0]) and values[0] > 0):
            yield Fault(file, line, "it must be a number above 0.", "baseMVA")
    units, costs = matrices.get("gen", ()), matrices.get("gencost", ())
    # A second block of rows prices reactive power.
    if units and costs and len(costs) not in (len(units), 2 * len(units)):
        yield Fault(file, costs[0].line, f"{len(costs)} rows for {len(units)} units.", "gencost")


class _Reader:
    """A row becomes a record, or None if it is out of service, or raises its cause."""

    def __init__(self, file: str, matrices: dict[str, list[MatrixRow]], dc_model: str) -> None:
        self._file, self._matrices, self._dc_model = file, matrices, dc_model
        self._is_connected: dict[float, bool] = {}
        self.faults: list[Fault] = []

    def each(self, name: str, read: Callable[[int, Sequence[float]], T | None]) -> tuple[T, ...]:
        records = []
        for number, (line, values) in enumerate(self._matrices[name], 1):
            try:
                records.append(read(number, values))
            except ValueError as error:
                self.faults.append(Fault(self._file, line, str(error), name))
        return tuple(record for record in records if record is not None)

    def place(self, found: Objection) -> Fault:
        name = {"lines": "branch", "steps": "gencost"}.get(found.table, "gen")
        number = int(str(found.key[0])[1:])
        return Fault(self._file, self._matrices[name][number - 1].line, found.cause, name)

    def bus(self, _: int, row: Sequence[float]) -> Bus | None:
        if row[BUS_I] in self._is_connected:
            raise ValueError(f"bus {_bus_id(row[BUS_I])} is listed twice.")
        self._is_connected[row[BUS_I]] = row[BUS_TYPE] != ISOLATED
        _check_finite(row[BUS_I], row[PD], row[GS])
        if row[BUS_TYPE] == ISOLATED:
            return None
        return Bus(_bus_id(row[BUS_I]), SYSTEM, (row[PD] + row[GS],))

    def unit(self, number: int, row: Sequence[float]) -> Unit | None:
        if not self._connects(row[GEN_BUS]) or row[GEN_STATUS] <= 0:
            return None
        _check_finite(row[GEN_STATUS], row[PMIN], row[PMAX])
        line, cost_row = self._matrices["gencost"][number - 1]
        try:
            cost = _cost(cost_row, row[PMIN], row[PMAX])
        except ValueError as error:
            self.faults.append(Fault(self._file, line, str(error), "gencost"))
            return None
        return Unit(
            f"G{number}",
            _bus_id(row[GEN_BUS]),
            UnitKind.THERMAL,
            (row[PMIN],),
            (row[PMAX],),
            offer=cost.offer,
            running_cost_per_hour=cost.at_minimum,
            quadratic_cost_per_mw2h=cost.quadratic,
            must_run=True,
        )

    def line(self, number: int, row: Sequence[float]) -> Line | None:
        if not self._connects(row[F_BUS], row[T_BUS]) or row[BR_STATUS] <= 0:
            return None
        _check_finite(row[BR_STATUS], row[BR_R], row[BR_X], row[TAP], row[SHIFT])
        if row[BR_X] == 0:
            raise ValueError("a DC power flow needs a reactance. Give one, or merge the buses.")
        if not row[RATE_A] >= 0:
            raise ValueError("rateA must be a limit in MW, or 0 for none.")
        base_mva = self._matrices["baseMVA"][0].values[0]
        return Line(
            f"L{number}",
            _bus_id(row[F_BUS]),
            _bus_id(row[T_BUS]),
            base_mva * susceptance_pu(self._dc_model, row[BR_R], row[BR_X], row[TAP]),
            row[RATE_A] if row[RATE_A] and isfinite(row[RATE_A]) else None,
            shift_rad(self._dc_model, row[SHIFT]),
            row[RATE_C] if row[RATE_C] > 0 and isfinite(row[RATE_C]) else None,
        )

    def _connects(self, *buses: float) -> bool:
        for bus in buses:
            if bus not in self._is_connected:
                raise ValueError(f"bus {_bus_id(bus)} is not in mpc.bus.")
        return all(self._is_connected[bus] for bus in buses)


def _bus_id(number: float) -> str:
    return f"{number:.15g}"


def _check_finite(*values: float) -> None:
    if not all(map(isfinite, values)):
        raise ValueError("Inf or NaN stands where a number is needed.")


def _cost(row: Sequence[float], min_mw: float, max_mw: float) -> _Cost:
    _check_finite(*row)
    if row[MODEL] not in (PIECEWISE, POLYNOMIAL):
        raise ValueError("the cost model must be 1 (piecewise) or 2 (polynomial).")
    count = int(row[NCOST]) * (2 if row[MODEL] == PIECEWISE else 1)
    terms = row[COST : COST + count]
    if len(terms) != count:
        raise ValueError(f"the row announces {count} cost values, and has {len(terms)}.")
    if row[MODEL] == PIECEWISE:
        return _piecewise(list(map(Point, terms[::2], terms[1::2])), min_mw, max_mw)
    *higher, quadratic, linear, constant = [0.0, 0.0, 0.0, *terms]
    if any(higher) or quadratic < 0:
        raise ValueError("a cost must be convex and at most quadratic. Write it piecewise.")
    offer = (Step(max_mw - min_mw, linear),) if max_mw > min_mw else ()
    return _Cost(constant + linear * min_mw, offer, quadratic)


def _piecewise(points: Sequence[Point], min_mw: float, max_mw: float) -> _Cost:
    points = without_repeats(points)
    if len(points) == 1 and min_mw == max_mw == points[0].mw:
        return _Cost(points[0].cost, ())
    if len(points) < 2 or any(a.mw >= b.mw for a, b in pairwise(points)):
        raise ValueError("a piecewise cost needs two points or more, rising in MW.")
    cost = _segments(points, min_mw, max_mw)
    if any(b.price - a.price < -TOLERANCE for a, b in pairwise(cost.offer)):
        return _segments(straightened(points), min_mw, max_mw)
    return cost


def _segments(points: Sequence[Point], min_mw: float, max_mw: float) -> _Cost:
    """As in MATPOWER, the first and last segments go on past their points."""
    prices = [(b.cost - a.cost) / (b.mw - a.mw) for a, b in pairwise(points)]
    bends = [mw for mw, _ in points[1:-1]]
    first = sum(mw <= min_mw for mw in bends)
    at_minimum = points[first].cost + prices[first] * (min_mw - points[first].mw)
    edges = [min_mw, *(min(max(mw, min_mw), max_mw) for mw in bends), max_mw]
    widths = (high - low for low, high in pairwise(edges))
    return _Cost(at_minimum, tuple(step for step in map(Step, widths, prices) if step.mw > 0))
