"""A small region whose clearing is worked out by hand.

Coal in A costs 20 and gas in B 50, with 500 for its start. The line carries 60 MW.

                   period 1     period 2     cost
    load a, b      100, 100     100, 200
    alone          100, 100     100, 200     200 x 20 + 300 x 50 + 500 = 19,500
    two levels     160,  40     160, 140     320 x 20 + 180 x 50 + 500 = 15,900
"""

from gridsettle.schemas.clearing.case import StartUp, UnitState
from support.cases import thermal, two_provinces

COAL = thermal("coal", 300, 20, fuel="Coal", co2_t_per_mwh=1.0, initial=UnitState(True, 5, 100))
GAS = thermal(
    "gas",
    250,
    50,
    min_mw=20,
    bus="b",
    fuel="Gas",
    co2_t_per_mwh=0.5,
    start_ups=(StartUp(0, 500),),
    initial=UnitState(False, 10, 0),
)


def congested(load_a_mw=(100, 100), load_b_mw=(100, 200), units=(COAL, GAS), **fields):
    return two_provinces(load_a_mw, load_b_mw, *units, **{"limit_mw": 60} | fields)
