"""Arrivals that cannot be true, days that are not decided yet, and tomorrow's target."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from gridsettle import Home, InputError
from gridsettle.parsers.messages import writing
from gridsettle.schemas.journal import Arrival
from gridsettle.store.archive import sha256_of
from support import homes, site

DAY, EVE = date(2019, 8, 2), date(2019, 8, 1)


def at(folder, day, clock, warnings=None):
    told = [] if warnings is None else warnings
    return Home(folder.root, clock=lambda: site.at(day, clock), on_warning=told.append)


def saved(tmp_path, message):
    (tmp_path / message[0]).write_bytes(message[1])
    return tmp_path / message[0]


def outcome(ingested):
    [file] = ingested.files
    return file.status, [
        finding.code
        for finding in file.findings
        if "day" in finding.code or "notice" in finding.code
    ]


def eve_so_far(kwh):
    """Hours 1 to 20 of the eve: 1000 each, but this much in the adjustment hours."""
    halves = [(kwh if hour in (16, 17) else 1000) // 2 for hour in range(1, 21) for _ in "12"]
    points = [writing.PointValues(site.POINT, "Ввод", {"01": halves + [None] * 8})]
    content = writing.write_metering(
        sender_inn=site.AGGREGATOR,
        sender_name="А",
        day=EVE,
        number=5,
        created_at=site.at(EVE, "20:05"),
        points=points,
    )
    return "so_far.xml", content, site.at(EVE, "20:05")


def test_an_arrival_over_five_minutes_ahead_is_not_taken(home, tmp_path):
    path, now = saved(tmp_path, site.availability(DAY)), at(home, EVE, "08:00")
    with pytest.raises(InputError, match="lies in the future"):
        now.ingest(path, received_at="2019-08-01 08:05:01")
    assert now.table("messages").empty
    assert outcome(now.ingest(path, received_at="2019-08-01 08:05:00")) == ("accepted", [])


def test_metering_before_the_end_of_its_day_is_rejected_until_its_arrival_is_mended(home, tmp_path):
    message = site.metering(EVE)
    path = saved(tmp_path, message)
    assert outcome(at(home, EVE, "23:59:59").ingest(path)) == ("rejected", ["day-not-over"])
    later = at(home, DAY, "09:00")
    assert outcome(later.ingest(path)) == ("rejected", ["day-not-over"])
    later.restamp(sha256_of(message[1]), "2019-08-02 00:00", reason="The clock was wrong")
    assert list(later.table("messages").status) == ["accepted"]


def test_under_one_stated_time_and_in_format_1_it_counts_and_is_flagged(home, tmp_path):
    stated = Home(home.root).ingest(
        saved(tmp_path, site.metering(EVE)), received_at="2019-08-01 09:00"
    )
    assert outcome(stated) == ("accepted", ["stated-before-day-end"])
    sha256 = home.archive.put(site.metering(DAY)[1])
    home.journal.append(
        [
            Arrival(
                sha256=sha256, file="a", origin="a", received_at=site.at(EVE, "09:00"), route="log"
            )
        ]
    )
    assert list(Home(home.root).table("messages").status) == ["accepted"] * 2
    assert list(Home(home.root).table("flags").code) == ["impossible_arrival"] * 2


@pytest.mark.slow
def test_a_home_that_issues_notices_takes_no_other_from_its_inbox(july, tmp_path):
    homes.ingest(july, [site.availability(DAY)])
    warnings = []
    at(july, EVE, "17:10", warnings).call_event(DAY, 20, by="clerk")
    assert any("outside the peak of price zone 1: 22, 23" in text for text in warnings)
    [letter] = july.outbox.glob("notice_*.txt")
    assert "по час 23 (23:00), на 0.1 МВт" in letter.read_text()

    other = site.event(DAY, number=900)
    arrival = Arrival(
        sha256=july.archive.put(other[1]),
        file="n",
        origin="n",
        received_at=other[2],
        route="inbox",
        format=2,
    )
    july.journal.append([arrival])
    home = at(july, EVE, "17:40")
    assert (
        list(home.table("findings", month="2019-08").query("file == 'n'").severity).count("error")
        == 1
    )
    assert outcome(home.ingest(saved(tmp_path, other))) == ("accepted", [])
    assert list(home.table("flags", month="2019-08").code) == ["notice_not_ours"]


@pytest.mark.slow
def test_a_day_is_pending_until_its_metering_is_overdue(july):
    homes.ingest(july, [site.availability(EVE), site.availability(DAY), site.event(DAY)])
    home = at(july, EVE, "19:00")
    home.run(day=DAY)

    def august(name, *columns):
        table, _ = home.show(name, month="2019-08")
        return [tuple(row[column] for column in columns) for row in table.records()]

    assert august("readiness", "ready", "reason") == [(None, "pending")] * 2
    assert august("events", "met", "credit") == [(None, None)]
    assert august("settlement", "events_called") == [(0,)]
    assert set(august("baselines", "day", "provisional")) == {(EVE, False), (DAY, True)}
    assert august("month_so_far", "earned", "lost", "open") == [(0, 0, 2300)]
    assert "Event of 2 August: pending" in home.explain(site.OBJECT, "2019-08").text()

    home = at(july, DAY + timedelta(1), "12:00:01")
    assert ("settlement", "changed: pending days") in {(r.target, r.reason) for r in home.status()}
    home.ensure("settlement")
    assert august("readiness", "ready", "reason") == [(False, "no_data")] * 2
    assert august("events", "met") == [(False,)]
    # At best 20 of August's 22 days, with no event met.
    assert august("month_so_far", "earned", "lost", "open") == [(0, 2300, 0)]


@pytest.mark.slow
def test_the_target_uses_the_hours_of_today_that_are_metered(july, tmp_path):
    homes.ingest(july, [site.availability(EVE), site.availability(DAY), site.event(DAY)])
    home = at(july, EVE, "20:10")
    assert outcome(home.ingest(saved(tmp_path, eve_so_far(880)))) == ("accepted", ["day-so-far"])
    table, notes = home.target(site.OBJECT, DAY)
    # a = 880 - 1000, and the capacity is 100.
    assert table.rows == [(site.DEVICE, hour, 880, 780, True) for hour in range(9, 13)]
    assert "the metering of 2019-08-01, hours 21-24" in notes[0]
    deadlines = home.table("deadlines", month="2019-08", status="pending")
    assert (EVE, "80020") in set(zip(deadlines.day, deadlines.kind, strict=True))


@pytest.mark.slow
def test_an_aggregators_own_home_needs_no_declarations_and_has_no_deadlines(home):
    with (home.registry / "devices.csv").open("a") as devices:
        devices.write(f"500200002002,{site.OBJECT},Насос,baseline\n")
    with (home.registry / "meters.csv").open("a") as meters:
        meters.write("500200002002,001,01,+\n")
    days = (EVE - timedelta(n) for n in range(1, 20))
    homes.ingest(home, [(*site.metering(day)[:2], site.at(EVE, "15:00")) for day in days])
    table, notes = at(home, EVE, "15:10").target(site.OBJECT, DAY)
    # Two like devices share the capacity, in each of the 14 peak hours.
    assert [row[2:] for row in table.rows] == [(1000, Decimal(950), True)] * 28
    assert "these are the peak hours" in notes[-1]
