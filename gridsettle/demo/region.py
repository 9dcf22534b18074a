"""A small synthetic region, whose evening peak is dear enough on the pilot's event day to call it.

The west commits its units, and has wind and pumped storage. The east keeps to its contracts.
"""

from collections.abc import Sequence
from datetime import date

from gridsettle.demo import plot
from gridsettle.schemas.clearing.case import (
    Bus,
    Case,
    Line,
    Province,
    Scenario,
    StartUp,
    Step,
    Storage,
    Unit,
    UnitKind,
)

# The day before the event is a Sunday.
PEAK_MW = {date(2019, 7, 14): 800, plot.EVENT_DAY: 1000}
# Shares of the peak. The east is four hours ahead, so its evening is Moscow's afternoon.
WEST_PERCENT = (
    *(58, 55, 53, 52, 53, 57, 65, 74, 80, 82, 83, 83),
    *(84, 84, 85, 86, 89, 100, 98, 96, 94, 82, 72, 63),
)
EAST_PERCENT = (
    *(55, 58, 66, 74, 79, 81, 82, 82, 83, 84, 85, 88),
    *(100, 97, 95, 93, 80, 70, 62, 57, 54, 52, 52, 53),
)
WIND_PERCENT = (
    *(80, 82, 85, 83, 78, 70, 62, 55, 48, 44, 40, 38),
    *(36, 34, 32, 30, 26, 22, 22, 22, 22, 45, 60, 72),
)


def day_case(day: date) -> Case:
    west = _series(WEST_PERCENT, PEAK_MW[day])
    east = _series(EAST_PERCENT, PEAK_MW[day] / 2)
    return Case(
        name="Synthetic region",
        day=day,
        periods=24,
        period_minutes=60,
        provinces=[Province("west", reserve_share=0.03), Province("east", is_decentralised=True)],
        buses=[
            Bus("west-plants", "west", _flat(0)),
            Bus(plot.BUS[1], "west", west),
            Bus(plot.BUS[2], "east", east),
        ],
        lines=[
            Line("west-ring", "west-plants", plot.BUS[1], 2000, 900),
            Line("tie", plot.BUS[1], plot.BUS[2], 1000, 20),
        ],
        units=[*_western_units(), _eastern_unit(east)],
        scenarios=[
            Scenario(name, probability, max_mw={"wind": _series(WIND_PERCENT, mw)})
            for name, probability, mw in (("calm", 0.3, 120), ("as forecast", 0.7, 200))
        ],
    )


def _western_units() -> list[Unit]:
    def thermal(name: str, bus: str, min_mw: int, steps: Sequence[Step], hours: int) -> Unit:
        return Unit(
            name,
            bus,
            UnitKind.THERMAL,
            _flat(min_mw),
            _flat(min_mw + sum(step.mw for step in steps)),
            offer=steps,
            running_cost_per_hour=min_mw * steps[0].price,
            start_ups=[StartUp(0, 400 * min_mw)],
            min_up_hours=hours,
            min_down_hours=hours,
            co2_t_per_mwh=0.9 if name == "coal" else 0.45,
        )

    pumped = Storage(20, 0.75, 0, 60, 20)
    return [
        thermal("coal", "west-plants", 200, [Step(150, 700), Step(150, 800)], 8),
        thermal("gas", "west-plants", 80, _rising(12, 20, 1000, 20), 4),
        thermal("peaker", plot.BUS[1], 10, _rising(24, 10, 1300, 40), 1),
        Unit("wind", "west-plants", UnitKind.WIND, _flat(0), _series(WIND_PERCENT, 200)),
        Unit("pumped", plot.BUS[1], UnitKind.STORAGE, _flat(0), _flat(10), storage=pumped),
    ]


def _eastern_unit(load_mw: Sequence[float]) -> Unit:
    """Its contracts cover the load up to 380 MW, and the rest is bought at rising prices."""
    return Unit(
        "east-coal",
        plot.BUS[2],
        UnitKind.THERMAL,
        _flat(150),
        _flat(560),
        offer=[Step(410, 900)],
        running_cost_per_hour=150 * 900,
        contracted_mw=[min(mw, 380) for mw in load_mw],
        up_steps=_rising(36, 5, 1100, 25),
        down_steps=[Step(230, 750)],
        co2_t_per_mwh=0.95,
    )


def _rising(count: int, mw: float, first_price: float, rise: float) -> list[Step]:
    return [Step(mw, first_price + rise * step) for step in range(count)]


def _series(percents: Sequence[int], peak_mw: float) -> list[float]:
    return [peak_mw * percent / 100 for percent in percents]


def _flat(mw: float) -> list[float]:
    return [mw] * 24
