"""README.md derives every figure, and names the near case that each flag must pass over."""

from datetime import date

import pytest

from gridsettle.schemas.flags import FlagCode
from gridsettle.store.flags import flag_table
from gridsettle.store.rule_versions import RuleVersion
from support import homes, site

FLAGGED = {
    "raised_before_event": ["gamer", "nudger"],
    "met_by_correction": ["corrector", "gap", "furnace", "twin", "exporter"],
    "number_reused": ["reuser", "waverer", "moved"],
    "history_replaced": ["rewriter", "resting"],
    "low_days_left_out": ["shy", "picky", "tardy", "silent"],
    "load_under_capacity": ["hollow"],
    "maximum_overstated": ["boaster", "fader"],
    "untested": ["newcomer"],
}


def flags_of(home, month=site.JULY, now=None):
    with homes.ledger(home) as warehouse:
        return flag_table(warehouse, RuleVersion.current(home).rules, month, now).records()


@pytest.fixture(scope="module")
def audited(copy_audited):
    return copy_audited()


@pytest.fixture(scope="module")
def flags(audited):
    return flags_of(audited)


@pytest.fixture(scope="module")
def flag_of(flags, scenario):
    def find(name):
        [flag] = [flag for flag in flags if flag["object_id"] == scenario.object_ids[name]]
        return flag

    return find


@pytest.mark.parametrize("code", FlagCode)
def test_each_flag_fires_for_its_cases_and_for_no_near_one(flags, scenario, code):
    names = {object_id: name for name, object_id in scenario.object_ids.items()}
    assert {names[flag["object_id"]] for flag in flags if flag["code"] == code} == {
        *FLAGGED.get(code, ())
    }


@pytest.mark.parametrize(
    ("name", "device", "day", "phrases"),
    [
        ("gamer", "gamer", "07-15", ["was 1300", "of 1000.", "up to 200 kWh", "would have failed"]),
        ("nudger", "nudger", "07-15", ["up to 60 kWh", "would have been met without it"]),
        ("corrector", "corrector", "07-15", ["hour 20 was 99 kWh", "150 kWh against 100 required"]),
        ("gap", "gap", "07-15", ["11:00:00 the event failed", "unusable", "11:30:00 it is met"]),
        ("furnace", "furnace", "07-15", ["was 0 kWh", "at least 700 kWh"]),
        ("twin", None, "07-15", ["was 80 kWh", "at least 120 kWh"]),
        ("exporter", "exporter", "07-15", ["was 0 kWh", "at least 150 kWh"]),
        ("reuser", "reuser", "07-03", ["number 1", "24000 kWh to 24100 kWh, with 1 hour changed"]),
        ("waverer", None, "07-04", ["was not ready, and became ready with"]),
        ("moved", None, "07-15", ["from hour 9, and became called from hour 18"]),
        ("rewriter", "rewriter", "06-27", ["On 2019-07-05", "2 days", "48000 to 52800 kWh"]),
        ("resting", "resting", "06-03", ["On 2019-07-01", "replaced: 1 day became unusable."]),
        ("shy", "shy", "07-09", ["was not declared", "11200 kWh against its window's 14000"]),
        ("tardy", "tardy", "07-09", ["no metering that counts", "7000 kWh"]),
        ("silent", "silent", "07-08", ["3 working days (2019-07-08, 2019-07-09, 2019-07-10)"]),
        ("picky", "picky", "06-24", ["3 working days (2019-06-24, 2019-06-25, 2019-06-26)"]),
        ("hollow", "small", "07-02", ["1 ready day (2019-07-02)", "at most 99 kWh", "of 100 kW"]),
        ("boaster", "boaster", "07-01", ["1001 kW", "23 of 23 days", "down to 1000 kW"]),
        ("fader", "fader", "07-23", ["7 of 23 days", "940 kW on 2019-07-23"]),
        ("newcomer", "newcomer", "07-01", ["19 of the 20 days", "ready on 23 days"]),
    ],
)
def test_a_flag_gives_its_device_day_and_numbers(flag_of, scenario, name, device, day, phrases):
    flag = flag_of(name)
    assert flag["device_id"] == scenario.device_ids.get(device)
    assert flag["day"] == date.fromisoformat(f"2019-{day}")
    assert [phrase for phrase in phrases if phrase not in flag["message"]] == [], flag["message"]


@pytest.mark.parametrize(
    ("name", "marks"),
    [
        ("gamer", ["<day>20190712", "<day>20190715"]),
        ("corrector", ['number="1"', 'number="2"']),
        ("waverer", ['ready="0"', 'ready="1"']),
        ("rewriter", ['number="1"'] * 2 + ['number="2"'] * 2),
        ("tardy", ["<date>20190709", "<day>20190709"]),
        ("hollow", ["<date>20190702", "<day>20190702"]),
        ("fader", ["<day>201907"] * 9 + ["<day>20190722"]),
        ("newcomer", ["<day>201906"] * 19),
    ],
)
def test_its_files_are_in_the_archive_in_order_of_arrival(flag_of, audited, scenario, name, marks):
    flag = flag_of(name)
    contents = [audited.archive.get(sha256) for sha256 in flag["sha256"].split()]
    assert all(mark.encode() in content for mark, content in zip(marks, contents, strict=True))
    assert len(flag["files"].split("; ")) == len(contents)


def test_a_month_has_only_its_own_flags(audited, flags):
    assert flags_of(audited, None) == flags
    assert flags_of(audited, date(2019, 6, 1)) == flags_of(audited, date(2019, 8, 1)) == []


@pytest.mark.parametrize(("clock", "is_flagged"), [("12:00:00", False), ("12:00:01", True)])
def test_a_day_is_unsent_only_after_its_deadline(audited, scenario, clock, is_flagged):
    flags = flags_of(audited, now=site.at(date(2019, 7, 11), clock))
    assert (scenario.object_ids["silent"] in {flag["object_id"] for flag in flags}) == is_flagged


def test_a_reused_number_shows_before_anything_is_run(home):
    day = date(2019, 6, 20)
    homes.ingest(home, [site.metering(day), site.metering(day, site.cut(5), clock="10:00")])
    [flag] = flags_of(home)
    assert (flag["code"], flag["day"]) == ("number_reused", day)
    assert "24000 kWh to 23980 kWh, with 4 hours changed" in flag["message"]
