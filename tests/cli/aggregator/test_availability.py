from datetime import date
from pathlib import Path

import pytest

from gridsettle.parsers.messages import parse_message
from support.site import AGGREGATOR, DEVICE, OBJECT

SECOND, PUMP, FAN, ENDED = "770100000102", "500100001002", "500100001003", "770100000103"
WRITTEN = Path("availability_7701000001_20190715_1.xml")


def add(home, table, *lines):
    with (home.registry / f"{table}.csv").open("a") as file:
        file.writelines(f"{line}\n" for line in lines)


@pytest.fixture
def declare(run, home):
    term = f"{AGGREGATOR},B,1,2019-06-01,%s,0.1,4,1"
    add(home, "objects", f"{SECOND},{term % '2019-07-31'}", f"{ENDED},{term % '2019-06-30'}")
    add(home, "devices", f"{PUMP},{SECOND},Pump,baseline", f"{FAN},{SECOND},Fan,baseline")
    add(home, "meters", f"{PUMP},002,01,+", f"{FAN},003,01,+")

    def invoke(*options, day="2019-07-15", expect=0):
        return run("availability", "--day", day, "--home", home.root, *options, expect=expect)

    return invoke


@pytest.mark.parametrize(
    ("options", "unready"),
    [
        ((), set()),
        (("--not-ready-device", PUMP), {PUMP}),
        (("--not-ready-device", DEVICE), {DEVICE, OBJECT}),
        (("--not-ready-object", SECOND), {SECOND, PUMP, FAN}),
    ],
)
def test_all_under_contract_is_declared(declare, run, home, options, unready):
    declare(*options)
    message = parse_message(WRITTEN.read_bytes())
    said = {o.object_id: o.is_ready for o in message.declarations}
    said |= {d.device_id: d.is_ready for o in message.declarations for d in o.devices}
    assert said == {name: name not in unready for name in (OBJECT, SECOND, DEVICE, PUMP, FAN)}
    assert (message.sender, message.day) == (AGGREGATOR, date(2019, 7, 15))
    run("validate", WRITTEN, "--strict", "--home", home.root, "--received-at", "2019-07-14 08:30")


def test_a_resend_takes_a_new_number(declare):
    declare()
    assert "already exists" in declare(expect=2).stderr
    declare("--number", "2")
    assert parse_message(Path("availability_7701000001_20190715_2.xml").read_bytes()).number == 2


def test_a_misspelt_id_is_not_passed_over(declare):
    told = declare("--not-ready-object", ENDED, "--not-ready-device", "5", expect=2).stderr
    assert f"no object {ENDED} and no device 5" in told
    assert not WRITTEN.exists()


def test_of_two_aggregators_one_must_be_named(declare, home):
    add(home, "aggregators", "7701000019,Other,b@example.org")
    assert "--aggregator" in declare(expect=2).stderr
    assert "no object under contract" in declare("--aggregator", "7701000019", expect=2).stderr
    declare("--aggregator", AGGREGATOR)
    assert WRITTEN.exists()


def test_a_day_off_and_a_deadline_gone_by_are_told(declare):
    told = declare(day="2019-07-14").stderr
    assert "[not-a-working-day]" in told
    assert "[late]" in told
