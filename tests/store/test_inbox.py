import os
import sys
from datetime import UTC, datetime, timedelta

import pytest

from gridsettle.store import inbox
from support import homes
from support.site import EVENT_DAY, at, availability

_, CONTENT, _ = availability(EVENT_DAY)


def look(home, clock):
    return len(inbox.look(home, at(EVENT_DAY, clock, -1)))


def arrivals(home):
    return [(row["received_at"][11:19], row["status"]) for row in homes.table(home, "messages")]


def test_a_file_arrives_when_first_seen_whatever_its_own_time_says(home):
    (home.inbox / "a.xml").write_bytes(CONTENT)
    os.utime(home.inbox / "a.xml", (0, 0))
    assert (look(home, "08:30:00"), look(home, "08:30:05")) == (0, 1)
    assert arrivals(home) == [("08:30:00", "accepted")]
    assert not any(home.inbox.iterdir())


def test_a_stump_holds_no_place_ahead_of_the_deadline(home):
    (home.inbox / "a.xml").write_bytes(CONTENT[:90])
    assert (look(home, "08:29:00"), look(home, "08:30:00")) == (0, 0)
    (home.inbox / "a.xml").write_bytes(CONTENT)
    assert (look(home, "08:31:00"), look(home, "08:31:05")) == (0, 1)
    assert arrivals(home) == [("08:31:00", "late")]


def test_a_stump_that_never_grows_is_kept_as_rejected(home):
    (home.inbox / "a.xml").write_bytes(CONTENT[:90])
    assert (look(home, "08:00:00"), look(home, "08:10:00")) == (0, 1)
    assert arrivals(home) == [("08:00:00", "rejected")]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells who has a file open")
def test_a_file_is_left_while_its_writer_has_it_open(home):
    with (home.inbox / "a.xml").open("wb", buffering=0) as stream:
        stream.write(CONTENT)
        assert (look(home, "08:00:00"), look(home, "08:00:05")) == (0, 0)
    assert look(home, "08:00:10") == 1


def test_unfinished_names_and_links_are_left_alone(home, tmp_path):
    for path in (home.inbox / "a.xml.part", home.inbox / ".a.xml", tmp_path / "elsewhere.xml"):
        path.write_bytes(CONTENT)
    (home.inbox / "link.xml").symlink_to(tmp_path / "elsewhere.xml")
    assert (look(home, "08:00:00"), look(home, "08:00:05")) == (0, 0)


def test_a_file_found_after_downtime_is_flagged_with_the_span(home):
    look(home, "08:00:00")
    (home.inbox / "a.xml").write_bytes(CONTENT)
    look(home, "09:00:00")
    look(home, "09:00:05")
    flag, late = homes.table(home, "findings")
    assert "from 2019-07-14 08:00:00 to 2019-07-14 09:00:00" in flag["message"]
    assert late["code"] == "late"


def test_the_pause_between_two_looks_does_not_delay_a_files_arrival(home):
    inbox.look(home, datetime.now(UTC) - timedelta(seconds=1))
    name, content, _ = availability(EVENT_DAY)
    (home.inbox / name).write_bytes(content)
    written_at = datetime.now(UTC)
    os.utime(home.inbox / name, (0, 0))
    for seconds in (30, 35):
        inbox.look(home, written_at + timedelta(seconds=seconds))
    [(_, arrival)] = home.journal.read()
    assert abs(arrival.received_at - written_at) < timedelta(seconds=5)
