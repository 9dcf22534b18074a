"""`explain` on a July in which six days are lost, each in its own way."""

import shutil
from datetime import date
from decimal import Decimal

import pytest

from gridsettle.models.demand_response.claims import differences
from gridsettle.models.demand_response.losses import losses
from gridsettle.reports.audit import cause_of
from gridsettle.reports.causes import causes_text
from gridsettle.schemas.findings import Language
from gridsettle.schemas.settings import DemandResponseSettings
from gridsettle.store.archive import sha256_of
from gridsettle.store.home import Home
from gridsettle.store.workings import object_workings
from support import homes, site
from support.command import gridsettle, rows
from support.site import JULY, OBJECT, at


def july(day):
    return date(2019, 7, day)


def spoilt(message, old, new):
    name, content, received_at = message
    return name, content.replace(old, new, 1), received_at


CORRECTION = site.metering(july(15), site.cut(150), number=2, clock="11:00")
CHANGES = [
    site.availability(july(2), clock="08:30:01"),
    site.availability(july(3), ready=False),
    site.metering(july(4), clock="12:00:01"),
    spoilt(site.metering(july(5)), b"<value>", b'<value status="1">'),
    spoilt(site.availability(july(8)), b'ready="1"', b'ready="x"'),
    site.metering(july(15), site.cut(99)),
    CORRECTION,
    site.metering(july(22), site.cut(40)),
    site.event(july(22)),
    site.event(july(24), clock="18:00:01"),
]


@pytest.fixture(scope="module")
def troubled(built_once):
    def make(folder):
        messages = {message[0]: message for message in [*site.steady_july(), *CHANGES]}
        del messages["80020_2019-07-09_1.xml"]
        homes.settle(folder, site.RULE_FILES, messages.values(), [JULY])

    return Home.at(built_once("troubled-july", make))


@pytest.fixture(scope="module")
def working(troubled):
    with homes.ledger(troubled) as warehouse:
        [working] = object_workings(warehouse, JULY)
    return working


def test_each_lost_day_has_its_own_cause_and_file(working):
    lost = {
        day.day.day: [(cause.reason, cause.source and cause.source.file) for cause in day.causes]
        for day in working.days
        if not day.is_ready
    }
    assert lost == {
        2: [("availability_late", "availability_2019-07-02_1.xml")],
        3: [("object_not_ready", "availability_2019-07-03_1.xml")],
        4: [("metering_late", "80020_2019-07-04_1.xml")],
        5: [("metering_unusable", "80020_2019-07-05_1.xml")],
        8: [("availability_rejected", "availability_2019-07-08_1.xml")],
        9: [("metering_missing", None)],
    }
    assert {day.day: c.reason for day, c in working.unbound_calls.items()} == {24: "notice_late"}
    assert "получено 1 июля в 08:30:01" in causes_text(working.days[1].causes, Language.RU)


def test_an_event_lists_its_window_and_the_days_passed_over(working):
    [device] = working.events[1].devices
    assert [day.day for day in device.window] == [27, 28, 1, 10, 11, 12, 16, 17, 18, 19]
    passed_over = {day.day: causes[0].reason for day, causes in device.passed_over.items()}
    assert list(passed_over) == [2, 3, 4, 5, 8, 9, 15]
    assert passed_over[15] == "event_day"
    assert (device.adjustment_day, device.adjustment_kwh) == (july(19), 0)
    assert [tuple(hour) for hour in device.hours] == [
        (h, 1000, 1000, 960, 40) for h in range(9, 13)
    ]


def test_losses_are_priced_by_the_formula(working):
    # 2300 x 17/23 x 1/2 = 850. A day is worth 50 at this event ratio, and the event 850.
    assert working.cost == 850
    assert losses(working, DemandResponseSettings()) == (50, 850, 1450)


def test_the_text_gives_the_formula_the_causes_and_the_files(troubled):
    text = gridsettle("explain", OBJECT, "--month", "2019-07", home=troubled.root).stdout
    assert "17/23 × 1/2 × 1 × 0.1 MW = 0.036957 MW" in text
    assert "2 July  NOT READY  which cost 50.00" in text
    assert "availability arrived 08:30:01 on 1 July" in text
    assert "Event of 22 July: FAILED, which cost 850.00" in text
    assert f"metered by {CORRECTION[0]} {sha256_of(CORRECTION[1])[:12]}" in text


@pytest.mark.slow
def test_as_of_gives_the_answer_before_a_correction_came(troubled, tmp_path):
    home = shutil.copytree(troubled.root, tmp_path / "home")
    moment = at(july(16), "10:00").isoformat()
    options = ("--month", "2019-07", "--as-of", moment, "--format", "csv")
    shown = rows(gridsettle("explain", OBJECT, *options, home=home).stdout)
    events = [(row["day"], row["passed"]) for row in shown if row["item"] == "event"]
    assert events == [("2019-07-15", "0")]


def test_a_claims_cost_is_traced_to_its_own_wrong_count(working):
    settings = DemandResponseSettings()
    claim = {"ready_days": 18, "events_met": 1, "cost": Decimal("900.001")}
    causes = {
        d.field: cause_of(d, working, settings) for d in differences(claim, working, settings)
    }
    assert list(causes) == ["ready_days", "cost"]
    assert causes["ready_days"].startswith("2 July: availability arrived 08:30:01")
    assert causes["cost"] == "It follows from the claimed ready_days"


def test_a_cost_from_the_rounded_volume_is_recognised(working):
    # 23,000 x 0.036957 = 850.011
    [found] = differences({"cost": Decimal("850.01")}, working, DemandResponseSettings())
    assert found.is_from_rounded_volume
