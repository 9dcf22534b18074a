import pytest

from gridsettle.models.clearing.lost_load_risk import Adequacy
from gridsettle.models.clearing.solver import Clock
from gridsettle.models.clearing.two_level import clear
from gridsettle.schemas.clearing.case import Infeed, Scenario, Step, UnitState
from support.cases import fixed, hydro, one_bus, storage, thermal, two_provinces, wind
from support.cleared import congested


def test_the_neighbour_lowers_the_risk_as_far_as_the_line_allows():
    # B has 250 MW, and the line brings 60 more.
    loads = {240: 0.9, 300: 0.06, 330: 0.04}
    unseen = [Scenario(str(mw), p, load_mw={"b": [100, mw]}) for mw, p in loads.items()]
    alone, after = (m.risk for m in clear(congested(unseen_scenarios=unseen)).comparison.values())
    assert (alone.probability, alone.expected_mwh) == pytest.approx((0.1, 0.06 * 50 + 0.04 * 80))
    assert (after.probability, after.expected_mwh) == pytest.approx((0.04, 0.04 * 20))
    assert (alone.is_within_limit, after.is_within_limit, after.scenarios) == (False, True, 3)


def test_a_unit_that_was_not_committed_cannot_help():
    unseen = [Scenario("calm", 0.05, max_mw={"farm": [30]}), Scenario("as forecast", 0.95)]
    units = wind("farm", 100), thermal("spare", 100, 50, min_mw=10)
    risk = clear(one_bus(80, *units, unseen_scenarios=unseen)).comparison["two_level"].risk
    assert (risk.probability, risk.expected_mwh) == pytest.approx((0.05, 0.05 * 50))
    assert risk.is_within_limit


ONLY = {"unseen_scenarios": [Scenario("only", 1)]}
CONTRACTED = thermal("u", 100, 1, contracted_mw=50, up_steps=[Step(15, 9)])
OFF = UnitState(False, 9, 0)


@pytest.mark.parametrize(
    ("case", "lost_mwh"),
    [
        (one_bus([10, 70], thermal("u", 100, 1, ramp_up_mw_per_hour=25), **ONLY), 35),
        (one_bus([70, 70], thermal("u", 100, 1, start_up_mw=30, initial=OFF), **ONLY), 40),
        (one_bus([70, 70], hydro("u", 100, ramp_up_mw_per_hour=30, initial=OFF), **ONLY), 40 + 10),
        (one_bus([70, 70], CONTRACTED, province={"is_decentralised": True}, **ONLY), 10),
        (one_bus([70, 70], fixed("u", 60, max_mw=100), period_minutes=15, **ONLY), 5),
        (one_bus([20, 90], wind("u", 60), storage("s", 50, 99, efficiency=0.5), **ONLY), 10),
        (one_bus([70, 9], infeeds=[Infeed("dc", "a", [9, 9], None, [64, 64])], **ONLY), 6),
        (two_provinces([0, 0], [0, 70], wind("u", 99), b={"min_export_mw": -45}, **ONLY), 25),
        (
            two_provinces(
                [0, 0], [9, 70], wind("u", 99), a={"export_ramp_mw_per_hour": 50}, **ONLY
            ),
            11,
        ),
    ],
    ids=["ramp", "start", "hydro", "steps", "fixed", "storage", "infeed", "import", "export ramp"],
)
def test_each_limit_counts(case, lost_mwh):
    assert Adequacy(case, {"u": [True, True]}, Clock()).risk().expected_mwh == pytest.approx(
        lost_mwh
    )
