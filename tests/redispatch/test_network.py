import numpy as np
import pytest

from gridsettle.models.clearing.network import Network
from gridsettle.schemas.clearing.case import Bus, Line
from gridsettle.schemas.errors import GridsettleError
from support.cases import line, region

TRIANGLE = [line("a", "b"), line("b", "c"), line("a", "c", 50)]


def test_a_transfer_splits_by_susceptance():
    network = Network("abc", TRIANGLE)
    assert network.ptdf() * 3 == pytest.approx(np.array([[0, -2, -1], [0, 1, -1], [0, -1, -2]]))
    assert network.ptdf([2]) * 3 == pytest.approx(np.array([[0, -1, -2]]))
    injections = np.array([[90.0, -30], [0, 0], [-90, 30]])
    assert network.flows_mw(injections) == pytest.approx(
        np.array([[30, -10], [30, -10], [60, -20]])
    )
    assert network.overloads_mw(-injections) == pytest.approx(np.array([[0, 0], [0, 0], [10, 0]]))


def test_a_phase_shift_drives_a_flow_round_the_loop():
    # 0.3 rad over three lines of 100 MW/rad in series.
    network = Network("abc", [Line("a-b", "a", "b", 100, None, 0.3), *TRIANGLE[1:]])
    assert network.flows_mw(np.zeros((3, 1))).ravel() == pytest.approx([-10, -10, 10])


def test_each_island_has_its_own_reference():
    network = Network("abcde", [line("a", "c"), line("b", "d"), line("d", "e", susceptance=0)])
    assert network.islands == (("a", "c"), ("b", "d"), ("e",))
    assert network.flows_mw(np.array([[5.0], [-7], [-5], [7], [0]])).ravel() == pytest.approx(
        [5, -7, 0]
    )


def test_a_province_sees_only_its_own_lines():
    case = region([Bus("a", "A", 0), Bus("b", "B", 0), Bus("c", "A", 0)], [], TRIANGLE)
    own = Network.of(case, "A")
    assert [each.line_id for each in own.lines] == ["a-c"]
    assert own.ptdf() == pytest.approx(np.array([[0, -1]]))
    assert Network.of(case, "B").ptdf().shape == (0, 1)


def test_susceptances_that_cancel_are_refused():
    with pytest.raises(GridsettleError, match="cancel out"):
        Network("ab", [line("a", "b"), line("a", "b", susceptance=-100)])
