"""A synthetic plant in a closed loop: what the controller switches shows in the next reading."""

from collections.abc import Sequence
from decimal import Decimal
from random import Random

from gridsettle.models.load_control.controller import Controller
from gridsettle.models.load_control.placing import Intervals
from gridsettle.models.load_control.terms import Schedule
from gridsettle.schemas.load_control import (
    DEFAULT_GROUP,
    WHOLE,
    ControlRules,
    Decision,
    Load,
    Plan,
    PowerReading,
)

FILE = "simulation"
PLAN = Plan(FILE, None, DEFAULT_GROUP, WHOLE, None, Decimal(5000), Decimal(100), Decimal(5050))
# Twelve loads of 200 kW, half of them running: 1,200 kW to shed, and as much to add.
LOADS = tuple(
    Load(FILE, n, DEFAULT_GROUP, f"mill-{n:02}", Decimal(200), n, 6, 6, is_on=n > 6)
    for n in range(1, 13)
)
BASE_KW = 3800
LEVEL_SD_KW, NOISE_SD_KW, NOISE_MEMORY = 200, 80, 0.7


def simulate(seed: int, switchable: Sequence[Load] = LOADS, periods: int = 1) -> list[Decision]:
    """A seed gives the same base load whatever is switchable, so runs compare like with like."""
    random, rules = Random(seed), ControlRules()
    controller = Controller(Schedule([PLAN]), Intervals(rules, None), switchable)
    running = {load.load_id for load in LOADS if load.is_on}
    level_kw, noise_kw = random.gauss(BASE_KW, LEVEL_SD_KW), 0.0
    decisions = []
    for line in range(periods * rules.intervals):
        noise_kw = NOISE_MEMORY * noise_kw + random.gauss(0, NOISE_SD_KW)
        switched_kw = sum(load.power_kw for load in LOADS if load.load_id in running)
        power_kw = Decimal(round(level_kw + noise_kw)) + switched_kw
        [decision] = controller.take(PowerReading(FILE, line, WHOLE, None, power_kw))
        running = (running - set(decision.shed)) | set(decision.restore)
        decisions.append(decision)
    return decisions
