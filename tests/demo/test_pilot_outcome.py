"""Settles the pilot. The expected counts are those of its plot."""

from collections import Counter

import pytest

from gridsettle.cli.report import write_report
from gridsettle.parsers.registry import write_registry
from gridsettle.store.home import Home
from support.homes import settle, table

pytestmark = pytest.mark.slow

EVENT_DAY = "2019-07-15"


def settle_pilot(folder, pilot, messages):
    arrivals = [(m.name, m.content, m.received_at) for m in messages]
    return settle(folder, write_registry(pilot.registry), arrivals, [pilot.month])


@pytest.fixture(scope="module")
def home(pilot, built_once):
    return Home.at(built_once("pilot", lambda folder: settle_pilot(folder, pilot, pilot.messages)))


def test_37_objects_are_ready_for_the_event(home):
    reasons = Counter(row["reason"] for row in table(home, "readiness") if row["day"] == EVENT_DAY)
    assert reasons == {"": 37, "ineligible": 3, "not_declared": 3, "no_data": 2}


def test_15_of_the_42_declared_objects_meet_it(home):
    outcomes = Counter((row["day"], row["met"]) for row in table(home, "events"))
    assert outcomes == {(EVENT_DAY, "1"): 15, (EVENT_DAY, "0"): 27}


def test_three_devices_are_too_irregular_and_one_is_untested(home):
    verdicts = Counter(row["verdict"] for row in table(home, "eligibility"))
    assert verdicts == {"eligible": 55, "ineligible": 3, "untested": 1}


def test_five_messages_are_late_and_four_are_rejected(home):
    statuses = Counter(row["status"] for row in table(home, "messages"))
    assert (statuses["late"], statuses["rejected"]) == (5, 4)


def test_one_device_has_raised_its_baseline_to_the_limit(home):
    raised = {
        row["device_id"]
        for row in table(home, "baselines")
        if (row["day"], row["hour"]) == (EVENT_DAY, "1") and row["baseline_kwh"]
        if float(row["adjusted_kwh"]) == pytest.approx(1.2 * float(row["baseline_kwh"]))
    }
    steady = {row["device_id"] for row in table(home, "eligibility") if _is_steady(row)}
    assert len(raised & steady) == 1


def test_the_flags_find_the_plot_and_few_others(home, pilot):
    _, results = write_report(home, pilot.month)
    codes = Counter(flag.code for flag in results.flags)
    assert codes["raised_before_event"] == codes["met_by_correction"] == codes["untested"] == 1
    assert codes.total() <= 10
    [gamer] = [flag for flag in results.flags if flag.code == "raised_before_event"]
    assert gamer.message.endswith("Without it the event would have failed.")


def test_without_the_correction_its_object_fails_the_event(home, pilot, tmp_path):
    [correction] = [m for m in pilot.messages if m.name.endswith("_20190715_2.xml")]
    sender = correction.name.split("_")[1]
    its_own = [m for m in pilot.messages if f"_{sender}_" in m.name and m is not correction]
    [uncorrected] = table(settle_pilot(tmp_path, pilot, its_own), "events")
    [corrected] = [e for e in table(home, "events") if e["object_id"] == uncorrected["object_id"]]
    assert (corrected["met"], uncorrected["met"]) == ("1", "0")


def _is_steady(eligibility):
    return eligibility["verdict"] == "eligible" and float(eligibility["rrmse"]) < 0.02
