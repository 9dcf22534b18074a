"""Days played through the real schedules and sensors."""

from datetime import date

import pytest

from gridsettle.orchestration import event_steps
from gridsettle.orchestration.instance import open_instance
from gridsettle.parsers.messages import parse_message
from gridsettle.schemas.market_time import moscow_text
from gridsettle.store.deadlines import deadlines
from gridsettle.store.rule_versions import RuleVersion
from support import homes, site
from support.daemon import DEMAND_RESPONSE, Daemon
from support.site import at

THURSDAY, FRIDAY, SATURDAY, SUNDAY, MONDAY, TUESDAY, WEDNESDAY = (
    date(2019, 7, day) for day in range(11, 18)
)
NAME = f"Агрегатор ({site.AGGREGATOR})"


@pytest.fixture
def instance(home):
    """Everything that was due by Friday morning has come, but for Thursday's metering."""
    homes.ingest(home, [m for m in site.steady_july() if m[2] < at(FRIDAY, "00:00")])
    with open_instance(home) as instance:
        yield instance


def drop(daemon, moment, message):
    daemon.run_until(moment)
    daemon.now = moment
    name, content, _ = message
    (daemon.site.home.inbox / name).write_bytes(content)
    daemon.sense()


def standing(daemon, first, last):
    home = daemon.site.home
    with homes.ledger(home) as warehouse:
        registry = RuleVersion.current(home).rules.registry
        return {
            (f"{row.day:%a}", row.kind): (
                row.status,
                row.received_at and moscow_text(row.received_at)[8:],
            )
            for row in deadlines(warehouse, registry, first, last, daemon.now)
        }


@pytest.mark.slow
def test_three_days_across_a_weekend_and_the_event_after_them(home, instance):
    settings = home.root / "gridsettle.toml"
    settings.write_text('[daily]\nlanguage = "en"\noperator_email = "desk@example.org"\n')
    daemon = Daemon(home, instance, at(SATURDAY, "00:10"), DEMAND_RESPONSE)
    homes.ingest(home, [site.metering(THURSDAY)])

    drop(daemon, at(SATURDAY, "11:30"), site.metering(FRIDAY))
    drop(daemon, at(SUNDAY, "08:00"), site.availability(MONDAY))
    daemon.run_until(at(SUNDAY, "10:00"))
    event_steps.call_event(daemon.site, MONDAY, {site.OBJECT: 9}, "desk", hold=True)
    daemon.run_until(at(SUNDAY, "17:00"))
    assert list(home.outbox.glob("notice_*")) == []
    drop(daemon, at(MONDAY, "08:45"), site.availability(TUESDAY))
    drop(daemon, at(TUESDAY, "07:00"), site.metering(MONDAY, site.cut(150)))
    drop(daemon, at(TUESDAY, "07:01"), site.availability(WEDNESDAY))
    daemon.run_until(at(TUESDAY, "12:01"))

    assert standing(daemon, SATURDAY, TUESDAY) == {
        ("Mon", "availability"): ("on_time", "14 08:00:00"),
        ("Mon", "event"): ("on_time", "14 17:05:03"),
        ("Mon", "80020"): ("on_time", "16 07:00:00"),
        ("Tue", "availability"): ("late", "15 08:45:00"),
        ("Tue", "event"): ("on_time", "15 17:05:03"),
        ("Tue", "80020"): ("pending", None),
    }
    assert daemon.failed_checks() == [("Mon 08:30", "availability", f"2019-07-16 missing: {NAME}")]

    letters = sorted(path.read_text().splitlines()[:2] for path in home.outbox.glob("reminder_*"))
    assert letters == [
        ["To: a@example.org", "Subject: Reminder: 80020 for 2019-07-12"],
        ["To: a@example.org", "Subject: Reminder: availability for 2019-07-15"],
        ["To: a@example.org", "Subject: Reminder: availability for 2019-07-16"],
        ["To: desk@example.org", "Subject: Deadline missed: availability for 2019-07-16"],
    ]
    notices = [
        parse_message(path.read_bytes()) for path in sorted(home.outbox.glob("notice_*.xml"))
    ]
    assert [(n.day, n.event_occurred, n.notices[0].start_hour) for n in notices] == [
        (MONDAY, True, 9),
        (TUESDAY, False, 0),
    ]
    received = [row for row in homes.table(home, "messages") if row["kind"] != "event"]
    assert len(list(home.outbox.glob("receipt_*"))) == len(received)

    # 1 to 15 July has 11 working days, at 100 roubles each.
    [month] = homes.table(home, "settlement")
    assert (month["ready_days"], month["events_met"], month["cost"]) == ("11", "1", "1100.00")


@pytest.mark.slow
def test_ticks_missed_in_downtime_are_made_up_and_a_late_notice_is_late(home, instance):
    daemon = Daemon(home, instance, at(SUNDAY, "00:10"))
    homes.ingest(home, [site.metering(THURSDAY), site.metering(FRIDAY), site.availability(MONDAY)])
    daemon.sense()
    event_steps.call_event(daemon.site, MONDAY, {site.OBJECT: 9}, "desk", hold=True)

    name, content, _ = site.metering(MONDAY)
    (home.inbox / name).write_bytes(content)
    restarted = Daemon(home, instance, at(TUESDAY, "17:30"))
    restarted.sense()

    assert standing(restarted, MONDAY, WEDNESDAY) == {
        ("Mon", "availability"): ("on_time", "14 08:00:00"),
        ("Mon", "event"): ("late", "16 17:30:00"),
        ("Mon", "80020"): ("late", "16 17:30:00"),
        ("Tue", "availability"): ("missing", None),
        ("Tue", "event"): ("late", "16 17:30:00"),
        ("Tue", "80020"): ("pending", None),
        ("Wed", "availability"): ("missing", None),
        ("Wed", "event"): ("on_time", "16 17:30:00"),
        ("Wed", "80020"): ("pending", None),
    }
    assert list(home.outbox.glob("reminder_*")) == []
    assert "found-after-downtime" in [row["code"] for row in homes.table(home, "findings")]
    assert homes.table(home, "readiness")[-1]["day"] == "2019-07-15"
    # The late call binds nobody.
    [month] = homes.table(home, "settlement")
    assert (month["ready_days"], month["events_called"]) == ("10", "0")

    # The market is made up one day at a time, and three are owed.
    restarted.sense()
    assert [job for _, job, _ in restarted.runs].count("clear_market") == 3
    runs = len(restarted.runs)
    restarted.run_until(at(TUESDAY, "17:55"))
    assert len(restarted.runs) == runs
