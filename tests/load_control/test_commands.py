"""Commands bend the norm, their delivery is reported, and deviations are priced."""

from fractions import Fraction

import pytest

import gridsettle
from support.command import in_process, rows
from support.feeding import FedHome
from support.feeds import lines

COMMANDS = "time,minutes,power_mw"


def readings(*powers, member="", first="2025-01-15 10"):
    return [f"{member}{first}:{3 * at:02},{kw}" for at, kw in enumerate(powers)]


@pytest.fixture
def file(tmp_path):
    def save(name, *content):
        (tmp_path / name).write_bytes(lines(*content))
        return tmp_path / name

    return save


@pytest.mark.parametrize("start", [0, 21, 48, 51])
@pytest.mark.parametrize("mw", [-3, 3])
def test_a_command_that_is_obeyed_exactly_switches_nothing(file, start, mw):
    powers = [9000 + 1000 * mw * (start <= 3 * at < start + 6) for at in range(20)]
    done = gridsettle.control(
        file("r.csv", "time,power_kw", *readings(*powers)),
        commands=file("c.csv", COMMANDS, f"2025-01-15 10:{start:02},6,{mw}"),
        loads=file("l.csv", "load_id,power_kw,priority,state", "a,10,1,on", "b,10,2,off"),
        plan=9000,
        tolerance=20,
        shift=False,
    )
    assert {(each.action, each.shed, each.restore) for each in done.decisions} == {("hold", (), ())}
    assert all(each.norm_kwh == each.energy_kwh for each in done.decisions)
    assert [each[1:] for each in done.deliveries] == [(6, 100 * mw, 100 * mw, False)]


def test_a_command_that_is_ignored_sheds_the_commanded_power(file):
    loads = (f"{name},1000,{at}" for at, name in enumerate("abcde"))
    [first] = gridsettle.control(
        file("r.csv", "time,power_kw", *readings(9000)),
        commands=file("c.csv", COMMANDS, "2025-01-15 10:00,15,-3"),
        loads=file("l.csv", "load_id,power_kw,priority", *loads),
        plan=9000,
        tolerance=20,
    ).decisions
    # The target is 9000 - 750 - 20. Of that, 8980 accrues evenly, and -150 has been commanded.
    assert first.norm_kwh == 449 - 150
    # 3000 kW for the command, and 179 kW to make up 170 kWh in 57 minutes.
    assert first.shed == ("a", "b", "c", "d")


def test_the_limit_wins_over_a_command_on_the_way_too(file):
    decisions = gridsettle.control(
        file("r.csv", "time,power_kw", *readings(*[0] * 20)),
        commands=file("c.csv", COMMANDS, "2025-01-15 10:00,15,10"),
        plan=1000,
        tolerance=50,
        limit=1100,
    ).decisions
    assert max(each.norm_kwh for each in decisions) == decisions[-1].norm_kwh == 1050


def test_a_member_is_measured_on_its_own_meter_and_part_of_an_interval_counts(file):
    powers = (*readings(5000, 4500, member="a,"), *readings(9000, 9000, member="b,"))
    done = gridsettle.control(
        file("r.csv", "member_id,time,power_kw", *powers),
        plans=file("p.csv", "member_id,plan_kwh,tolerance_kwh", "a,6000,30", "b,3000,40"),
        commands=file("c.csv", f"member_id,{COMMANDS}", "a,2025-01-15 10:01,10,-2"),
    )
    # Five minutes have been read. It used 50 and 75 kWh under its plan.
    assert [each[1:] for each in done.deliveries] == [(5, Fraction(-500, 3), -125, False)]


def test_the_command_line_reports_deliveries(file):
    options = ("--plan", 9000, "--tolerance", 20, "--format", "csv")
    options += ("--commands", file("c.csv", COMMANDS, "2025-01-15 10:00,6,-2"))
    read = file("r.csv", "time,power_kw", *readings(7000, 8000))
    told = in_process("control", read, *options).stderr
    assert "c.csv, line 2: the command ordered -200.00 kWh, and -150.00 kWh (75.0%) were" in told
    [row] = rows(in_process("control", read, *options, "--by-command").stdout)
    assert (row["ordered_kwh"], row["delivered_kwh"]) == ("-200.00", "-150.00")


def test_overlapping_commands_are_named(file):
    commands = ("2025-01-15 10:00,30,-2", "2025-01-15 10:30,5,1", "2025-01-15 10:10,5,-1")
    path = file("c.csv", COMMANDS, *commands)
    with pytest.raises(gridsettle.InputError) as raised:
        gridsettle.control(file("r.csv", "power_kw", 1), plan=1, tolerance=1, commands=path)
    [fault] = raised.value.faults
    assert "c.csv, line 4, time: this command overlaps the one on line 2" in str(fault)
    [checked] = gridsettle.validate([path])
    assert [(each.line, each.severity) for each in checked.findings] == [(4, "warning")]


HOURS = [
    *readings(*[1200] * 20),
    *readings(*[700] * 20, first="2025-01-15 11"),
    *readings(*[700] * 20, first="2025-01-15 12"),
]
PLANS = (
    "time,plan_kwh,tolerance_kwh,limit_kwh",
    *("2025-01-15 10:00,1000,50,", "2025-01-15 11:00,1000,50,850", "2025-01-15 12:00,1000,50,"),
)
PRICES = ("time,day_ahead,imbalance", "2025-01-15 10:00,2000,3000", "2025-01-15 11:00,2000,1000")
# 200 kWh over, at 3150 - 2000. Then 300 under, of which the limit excuses 200, at 2000 - 950.
COSTS = ["200.00 230.00", "-100.00 105.00", "-300.00 ~"]


def test_prices_give_the_cost_of_each_deviation(file):
    done = in_process(
        *("control", file("r.csv", "time,power_kw", *HOURS), "--format", "csv"),
        *("--plans", file("p.csv", *PLANS), "--prices", file("m.csv", *PRICES)),
    )
    found = [f"{row['deviation_kwh']} {row['deviation_cost'] or '~'}" for row in rows(done.stdout)]
    assert found == COSTS
    assert "a price is missing: 1, the first at 2025-01-15 12:00+02:00" in done.stderr


@pytest.mark.slow
def test_a_home_prices_deviations_alike_and_joins_a_command_over_midnight(tmp_path):
    home = FedHome(tmp_path / "home")
    night = ("2025-01-20 23:57,400", "2025-01-21 00:00,0")
    home.feed("r.csv", "time,power_kw", *HOURS, *night)
    home.feed("p.csv", *PLANS, "2025-01-20 23:00,1000,50,", "2025-01-21 00:00,1000,50,")
    home.feed("c.csv", COMMANDS, "2025-01-20 23:57,6,-1")
    home.feed("m.csv", *PRICES)
    home.api.ensure("control")
    home.api.ensure("imbalances")
    assert home.cells("deviations", "deviation_kwh", "deviation_cost")[:3] == COSTS
    assert home.cells("deliveries", "time", "ordered_kwh", "delivered_kwh", "source") == [
        "2025-01-20T23:57:00+02:00 -100.00 -80.00 c.csv:2"
    ]
