"""What a MATPOWER file may hold beside its matrices, and costs that a program has rounded."""

import pytest

from gridsettle.parsers.clearing.matpower import read_matpower
from gridsettle.schemas.errors import InputError

CASE = """function mpc = two
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0; 2 1 100 0 0];
mpc.gen = [1 0 0 0 0 1 100 1 200 0];
mpc.branch = [1 2 0 0.1 0 0 0 0 0 0 1];
mpc.gencost = [2 0 0 2 10 0];
"""


def read(text):
    return read_matpower("two.m", text, "matpower")


def offer(points):
    cost = f"1 0 0 {len(points.split()) // 2} {points}"
    [unit] = read(CASE.replace("2 0 0 2 10 0", cost)).units
    return [figure for step in unit.offer for figure in step]


@pytest.mark.parametrize(
    "code",
    [
        "mpc.gen(mpc.gen(:, 1) == 1, 9) = 0;",
        "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;",
        "mpc.bus(2, 3) *= 2;",
        "mpc.branch(end, :) = [];",
        "mpc.bus = [mpc.bus; 3 1 5 0 0];",
        "mpc.bus = [1 3 0 0 0; 2 1 100 0 0] * 2;",
        "mpc.bus = [1 3 0 0 0; 2 1 100 0 0]';",
        "mpc.bus = [1 3 0 0 0; 2 1 100 - 5 0 0];",
        "mpc.baseMVA = 100 * 2;",
        "mpc.baseMVA = 100 -2;",
        "mpc = scale_load(1.5, mpc);",
        "mpc = toggle_reserves(mpc, 'on');",
        "[mpc, done] = change(mpc);",
        "[mpc.bus, mpc.gen] = scale_load(2, mpc.bus, mpc.gen);",
        "mpc.('bus')(2, 3) = 5;",
        "mpc(1).bus(2, 3) = 5;",
        "x = 1; mpc.gen(1, 9) = 50;",
        "x = a'; mpc.gen(1, 9) = 50; y = b';",
        "name = '50%'; mpc.gen(1, 9) = 50;",
        "for k = 1:2, mpc.bus(k, 3) = 5; end",
        "if rand > 0.5 mpc.baseMVA = 10; end",
        "if peak, mpc.baseMVA = 10; end",
        "if nargin == 0, return; end",
        "eval('mpc.baseMVA = 10');",
        "load other.mat",
        "apply_changes",
        "mpc.A = sparse([1 1], [3 4], [1 1]);",
        "mpc.N = [1 0 0];",
        "mpc.userfcn.formulation.fcn = @mine;",
    ],
)
def test_what_could_change_the_result_is_refused_by_line(code):
    with pytest.raises(InputError) as refusal:
        read(f"{CASE}\n{code}\n")
    assert {fault.line for fault in refusal.value.faults} == {9}


@pytest.mark.parametrize(
    "code",
    [
        "% mpc = scale_load(2, mpc);",
        "%{\nmpc.baseMVA = 10;\n%}",
        "mpc.bus_name = {\n'a; mpc = b';\n'it''s 5%';\n};",
        "mpc.gentype = {'ST'}; mpc.areas = [1 1];",
        "mpc.A = [];",
        "define_constants;\ntotal = sum(mpc.bus(:, PD));\ndisp(total)",
        "[PQ, PV, REF, ...\n NONE] = idx_bus;",
        "end",
        "return\nmpc.baseMVA = 10;",
        "function mpc = unused(mpc)\nmpc.baseMVA = 10;",
    ],
)
def test_what_cannot_change_the_result_is_passed_over(code):
    assert read(f"{CASE}{code}\n") == read(CASE)


@pytest.mark.parametrize(
    "points",
    [
        "0 0 66.66667 666.66667 133.33333 1333.33333 200 2000",
        "0 0 66.67 666.67 133.33 1333.33 200 2000",
        "0 0 100 1000 100 1000 200 2000",
        "0 0 200 2000 200 2000 200 2000",
    ],
)
def test_rounded_or_repeated_points_of_a_straight_line_are_one_price(points):
    figures = offer(points)
    assert sum(figures[::2]) == pytest.approx(200)
    assert figures[1::2] == pytest.approx([10] * (len(figures) // 2))


def test_a_true_bend_stays_beside_rounded_points():
    points = "0 0 33.33333 333.33333 66.66667 666.66667 100 1000 200 3000"
    assert offer(points) == pytest.approx([100, 10, 100, 20])


@pytest.mark.parametrize("points", ["0 0 100 1010 200 2000", "0 0 100 1000 100 1500 200 2500"])
def test_a_falling_price_or_a_jump_is_no_rounding(points):
    with pytest.raises(InputError, match="line 7"):
        offer(points)
