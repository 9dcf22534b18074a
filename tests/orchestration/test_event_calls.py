from datetime import date

import pytest

from gridsettle.orchestration import event_steps
from gridsettle.orchestration.resources import Site
from gridsettle.parsers.messages import parse_message
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.progress import no_progress
from gridsettle.store.event_calls import event_days
from gridsettle.store.rebuild import rebuild_ledger
from gridsettle.store.rule_versions import RuleVersion
from support import homes, site
from support.command import gridsettle, rows
from support.site import at

DAY = date(2019, 7, 9)
OTHER = "770100000102"


def call(home, day, start_hours, clock="17:10", hold=False):
    desk = Site(home.root, now=lambda: at(day, clock, -1))
    event_steps.call_event(desk, day, start_hours, "desk", hold)


def days_with_events(home):
    with homes.ledger(home) as warehouse:
        return [day.day for day in event_days(warehouse, site.JULY)]


@pytest.mark.slow
def test_the_command_calls_declared_objects_only_and_says_that_it_is_late(home):
    for name, row in {
        "objects.csv": f"{OTHER},{site.AGGREGATOR},Склад,1,2019-07-01,2019-08-31,0.1,2,1000",
        "devices.csv": f"500100001002,{OTHER},Холод,baseline",
        "meters.csv": "500100001002,002,01,+",
    }.items():
        with (home.registry / name).open("a", encoding="utf-8") as table:
            table.write(f"{row}\n")
    homes.ingest(home, [site.availability(DAY)])

    done = gridsettle(
        *("event", "call", "--day", DAY, "--start-hour", 9, "--format", "csv"),
        home=home.root,
        expect=1,
    )
    assert [(row["status"], row["objects_called"]) for row in rows(done.stdout)] == [("late", "1")]
    assert "neither bind nor cancel" in done.stderr
    [path] = home.outbox.glob("notice_*.xml")
    hours = {n.object_id: n.start_hour for n in parse_message(path.read_bytes()).notices}
    assert hours == {site.OBJECT: 9, OTHER: 0}

    with pytest.raises(GridsettleError, match="None of these objects is declared"):
        call(home, DAY, {OTHER: 9})


@pytest.mark.slow
def test_a_sixth_event_is_refused_until_one_is_called_off_in_time(home):
    homes.ingest(home, [site.event(date(2019, 7, day)) for day in (1, 2, 3, 4)])
    call(home, date(2019, 7, 5), {site.OBJECT: 9}, clock="10:00", hold=True)
    with pytest.raises(GridsettleError, match="may have 5 events"):
        call(home, DAY, {site.OBJECT: 9}, hold=True)
    call(home, date(2019, 8, 1), {site.OBJECT: 9}, hold=True)

    call(home, date(2019, 7, 3), {}, clock="18:00:01")
    assert days_with_events(home) == [1, 2, 3, 4, 5]
    call(home, date(2019, 7, 4), {}, clock="18:00:00")
    call(home, DAY, {site.OBJECT: 9}, hold=True)
    assert days_with_events(home) == [1, 2, 3, 5, 9]

    rebuild_ledger(home, RuleVersion.current(home), no_progress)
    assert days_with_events(home) == [1, 2, 3, 5, 9]


@pytest.mark.parametrize(
    ("day", "start_hours", "cause"),
    [
        (date(2019, 7, 6), {site.OBJECT: 9}, "not a working day"),
        (DAY, {site.OBJECT: 22}, "Start by hour 21"),
        (DAY, {"1": 9}, "has no contract"),
    ],
)
def test_a_call_that_could_not_bind_is_refused(home, day, start_hours, cause):
    with pytest.raises(GridsettleError, match=cause):
        call(home, day, start_hours)
    assert list(home.outbox.iterdir()) == []


def test_the_schedule_leaves_a_notice_from_elsewhere_alone_and_never_repeats_its_own(home):
    homes.ingest(home, [site.event(DAY)])
    desk = Site(home.root, now=lambda: at(DAY, "17:05"))
    next_day = date(2019, 7, 10)
    assert [event_steps.issue_notices(desk, day) for day in (DAY, next_day, next_day)] == [0, 1, 0]
