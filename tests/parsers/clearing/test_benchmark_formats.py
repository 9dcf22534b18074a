import json
from math import pi

import pytest

from gridsettle.parsers.clearing import case_files, case_from_files, read_case
from gridsettle.schemas.clearing.case import Design, Line, UnitKind, UnitState
from gridsettle.schemas.errors import InputError

GRID = """function mpc = grid
mpc.baseMVA = 50; % mpc.baseMVA = 1;
mpc.bus = [
  1 3 0 0 0;
  2 1 90 30 2.5;
  3 4 70 0 0;  % isolated
];
mpc.gen = [
  1 0 0 0 0 1 100 1 100 10;
  1 0 0 0 0 1 100 0 100 0;
  3 0 0 0 0 1 100 1 100 0;
  2, 0, 0, Inf, -Inf, 1, 100, 1, ...
     80, 30
];
mpc.gencost = [
  2 900 0 3 0.5 20 100;
  2 0 0 2 1 0;
  2 0 0 2 1 0;
  1 0 0 4 0 0 20 200 40 600 60 1200;
];
mpc.branch = [
  1 2 0.3 0.4 0 0 0 0 1.25 30 1;
  1 2 0 0.1 0 70 0 0 0 0 1;
  1 2 0 0.1 0 70 0 0 0 0 0;
  2 3 0 0.1 0 70 0 0 0 0 1;
];
%{
mpc.bus = [];
%}
"""


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "file").write_bytes(text.encode(encoding))
        return read_case(tmp_path / "file", **options)

    return read


def test_matpower_keeps_what_is_in_service_and_connected(read):
    case = read(GRID)
    assert (case.design, case.periods) == (Design.POWER_FLOW, 1)
    assert [(bus.bus_id, bus.load_mw) for bus in case.buses] == [("1", (0,)), ("2", (92.5,))]
    assert [(unit.unit_id, unit.must_run) for unit in case.units] == [("G1", True), ("G4", True)]
    assert read(GRID.replace("\n", "\r\n"), "utf-16") == case


def test_matpower_costs(read):
    polynomial, piecewise = read(GRID).units
    # 100 + 20 x 10 at the minimum, beside 0.5 g^2.
    assert (polynomial.running_cost_per_hour, polynomial.quadratic_cost_per_mw2h) == (300, 0.5)
    assert polynomial.offer == ((90, 20),)
    # 30 MW lies halfway from 200 to 600, and the last slope goes on from 60 MW to 80.
    assert (piecewise.running_cost_per_hour, piecewise.offer) == (400, ((10, 20), (40, 30)))


def test_the_two_dc_models(read):
    plain = Line("L2", "1", "2", pytest.approx(500), 70)
    # 50 / (0.4 x 1.25), and 50 x 0.4 / (0.09 + 0.16).
    assert read(GRID).lines == (Line("L1", "1", "2", 100, None, pytest.approx(pi / 6)), plain)
    series = read(GRID, dc_model="series").lines
    assert series == (Line("L1", "1", "2", pytest.approx(80), None, 0), plain)


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("2 1 90 30", "2 1 NaN 30", 5, "Inf or NaN"),
        ("2 1 90 30", "2 1 9O 30", 5, '"9O" is not a number'),
        ("2 1 90 30", "2 1 30", 5, "4 values, not 5"),
        ("1 100 10;", "1 5 10;", 9, "minimum above its maximum"),
        ("2 3 0 0.1", "2 8 0 0.1", 25, "bus 8 is not in mpc.bus"),
        ("0.3 0.4", "0.3 0", 22, "needs a reactance"),
        ("3 0.5 20", "4 1 0.5 20", 16, "at most quadratic"),
        ("60 1200", "60 700", 19, "must rise by step"),
        ("60 1200", "60", 19, "announces 8 cost values, and has 7"),
        ("%{", "mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;\n%{", 27, "no code is run"),
        ("0 0 1;\n];\n%{", "0 0 1;\n%{", 21, "not closed"),
        ("mpc.gencost", "mpc.costs", None, "mpc.gencost is missing"),
    ],
)
def test_a_matpower_fault_names_its_line(read, old, new, line, words):
    assert old in GRID
    with pytest.raises(InputError, match=words) as refusal:
        read(GRID.replace(old, new))
    assert [fault.line for fault in refusal.value.faults] == [line]


def instance(demand=(50, 60), **changes):
    steam = {
        "must_run": 0,
        "power_output_minimum": 20,
        "power_output_maximum": 100,
        "ramp_up_limit": 30,
        "ramp_down_limit": 40,
        "ramp_startup_limit": 90,
        "ramp_shutdown_limit": 25,
        "time_up_minimum": 3,
        "time_down_minimum": 2,
        "power_output_t0": 0,
        "unit_on_t0": 0,
        "time_up_t0": 0,
        "time_down_t0": 7,
        "startup": [{"lag": 2, "cost": 10}, {"lag": 5, "cost": 30}],
        "piecewise_production": [
            {"mw": 20, "cost": 500},
            {"mw": 60, "cost": 900},
            {"mw": 100, "cost": 1700},
        ],
    }
    renewables = {
        "roof_PV": {"power_output_minimum": [0, 4], "power_output_maximum": [0, 4]},
        "farm": {"power_output_minimum": [0, 0], "power_output_maximum": [9, 8]},
    }
    content = {
        "time_periods": 2,
        "demand": demand,
        "reserves": [5, 6],
        "thermal_generators": {"steam": steam | changes},
        "renewable_generators": renewables,
    }
    return json.dumps(content, indent=1)


def test_pglib_uc(read):
    case = read(instance())
    steam, roof, farm = case.units
    assert (case.design, case.curtailment_weight_per_mwh) == (Design.COMMITMENT, 0)
    assert (case.buses[0].load_mw, case.provinces[0].least_reserve_mw) == ((50, 60), (5, 6))
    assert (steam.running_cost_per_hour, steam.offer) == (500, ((40, 10), (40, 20)))
    assert (steam.start_ups, steam.initial) == (((2, 10), (5, 30)), UnitState(False, 7, 0))
    # A start reaches 20 + 30 MW, not its limit of 90.
    assert (steam.start_up_mw, steam.shut_down_mw) == (50, 25)
    assert (roof.kind, roof.min_mw, farm.kind) == (UnitKind.HYDRO, (0, 4), UnitKind.WIND)


def test_pglib_uc_names_a_unit_that_can_never_start(read):
    [warning] = read(instance(ramp_startup_limit=19)).warnings
    assert warning.startswith("Unit steam can never start")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (instance(demand=[50]), "line 3: demand has 1 values for 2 periods"),
        (instance(demand=[50, float("nan")]), "demand.1: Input should be a finite number"),
        (instance(ramp_up_limit=None), "thermal_generators.steam.ramp_up_limit: "),
        (instance(power_output_minimum=10), "line 12: .* must rise in mw from its minimum"),
        (instance(power_output_maximum=120), "line 12: unit steam offers 80 of the 100 MW"),
        (instance()[:40], "line 4: this is not JSON"),
    ],
    ids=range(6),
)
def test_a_pglib_uc_fault_names_its_place(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


@pytest.mark.parametrize(
    ("file", "buses", "thermal", "lines"),
    [
        ("pglib-opf/pglib_opf_case118_ieee.m", 118, 54, 186),
        ("pglib-uc/2020-01-27.json", 1, 73, 0),
        ("pglib-uc/ca-2014-09-01_reserves_3.json", 1, 610, 0),
        ("pglib-uc/ferc-2015-01-01_hw.json", 1, 934, 0),
    ],
)
def test_published_cases_are_read_whole_and_survive_our_own_form(
    reference, file, buses, thermal, lines
):
    case = read_case(reference / "data" / "market" / file)
    assert (len(case.buses), len(case.lines)) == (buses, lines)
    assert sum(unit.kind is UnitKind.THERMAL for unit in case.units) == thermal
    assert case_from_files(case_files(case)) == case
