from datetime import date

import pytest

from gridsettle.parsers.admission import admit
from gridsettle.parsers.messages import parse_message
from gridsettle.schemas.errors import GridsettleError, InputError
from gridsettle.store.archive import DamagedArchiveError, sha256_of
from gridsettle.store.home import Home
from gridsettle.store.rule_versions import RuleVersion
from support import homes, site
from support.site import EVENT_DAY, at, availability, event, metering

STRANGER = "7707083893"


@pytest.mark.parametrize(
    ("arrival", "status"),
    [
        (availability(EVENT_DAY, clock="08:30:00.999"), "accepted"),
        (availability(EVENT_DAY, clock="08:30:01"), "late"),
        (metering(EVENT_DAY, clock="12:00:00"), "accepted"),
        (metering(EVENT_DAY, clock="12:00:01"), "late"),
        (metering(date(2019, 6, 30), clock="23:00"), "accepted"),
        (metering(site.JULY, clock="23:00"), "late"),
        (event(EVENT_DAY, clock="18:00:00"), "accepted"),
        (event(EVENT_DAY, clock="18:00:01"), "late"),
        (event(EVENT_DAY, start_hour=21), "accepted"),
        (event(EVENT_DAY, start_hour=22), "rejected"),
        (metering(EVENT_DAY, sender=STRANGER), "rejected"),
        (("note.txt", b"hello", at(EVENT_DAY, "10:00")), "rejected"),
    ],
)
def test_the_ledger_and_the_check_before_sending_give_the_same_status(home, arrival, status):
    [outcome] = homes.ingest(home, [arrival])
    _, content, received_at = arrival
    assert outcome.status == homes.table(home, "messages")[0]["status"] == status
    assert home.archive.get(outcome.sha256) == content
    rules = RuleVersion.current(home).rules
    assert admit(parse_message(content), rules, received_at).status == status


def test_the_same_bytes_keep_their_first_arrival(home):
    homes.ingest(home, [availability(EVENT_DAY, clock="09:00")])
    [again] = homes.ingest(home, [availability(EVENT_DAY, clock="08:00")])
    assert again.is_repeat
    [row] = homes.table(home, "messages")
    assert (row["received_at"], row["status"]) == ("2019-07-14T09:00:00+03:00", "late")


def test_a_stranger_is_taken_again_once_registered_and_keeps_its_arrival(home):
    homes.ingest(home, [metering(EVENT_DAY, sender=STRANGER)])
    with (home.registry / "aggregators.csv").open("a") as table:
        table.write(f"{STRANGER},New,b@example.org\n")
    assert homes.table(home, "messages")[0]["status"] == "rejected"
    [again] = homes.ingest(home, [metering(EVENT_DAY, sender=STRANGER, clock="23:00")])
    assert again.status == "accepted"


def test_a_bad_registry_leaves_the_journal_as_it_was(home):
    homes.ingest(home, [metering(EVENT_DAY)])
    before = home.journal.path.read_bytes()
    (home.registry / "meters.csv").write_text("device_id,point_code,channel,sign\nx,1,01,?\n")
    with pytest.raises(InputError, match=r"meters\.csv, line 2"):
        homes.table(home, "messages")
    assert home.journal.path.read_bytes() == before


def test_half_a_journal_line_is_dropped_and_nothing_else(home):
    homes.ingest(home, [metering(EVENT_DAY)])
    with home.journal.path.open("ab") as journal:
        journal.write(b'{"type": "arri')
    homes.ingest(home, [availability(EVENT_DAY)])
    home.warehouse.unlink()
    assert [row["kind"] for row in homes.table(home, "messages")] == ["availability", "80020"]


def test_a_changed_archive_file_is_named(home):
    arrival = metering(EVENT_DAY)
    homes.ingest(home, [arrival])
    sha256 = sha256_of(arrival[1])
    home.archive.path(sha256).write_bytes(arrival[1].replace(b"500", b"501"))
    home.warehouse.unlink()
    with pytest.raises(DamagedArchiveError, match=sha256):
        homes.table(home, "messages")


def test_a_newer_archive_is_refused_by_its_format(home):
    home.format_file.write_text("99\n")
    with pytest.raises(GridsettleError, match="storage format 99"):
        Home.at(home.root)


def test_a_newer_warehouse_is_refused_by_its_format(home):
    with homes.ledger(home) as warehouse:
        warehouse.execute("insert into storage_format values (99)")
    with pytest.raises(GridsettleError, match="storage format 99"):
        homes.table(home, "messages")


def test_a_migration_runs_once_and_whole_or_not_at_all(home, monkeypatch):
    from gridsettle.store import migrations

    homes.ingest(home, [metering(site.JULY)])
    released, newer = migrations.scripts(), migrations.FORMAT_VERSION + 1
    step = (newer, "create table ledger.extra as select count(*) as n from ledger.arrivals")
    monkeypatch.setattr(migrations, "FORMAT_VERSION", newer)
    monkeypatch.setattr(migrations, "scripts", lambda: [*released, step, (newer, "select broken")])
    with pytest.raises(Exception, match="broken"):
        homes.table(home, "messages")
    monkeypatch.setattr(migrations, "scripts", lambda: [*released, step])
    for _ in range(2):
        with homes.ledger(home) as warehouse:
            assert warehouse.rows("from ledger.extra") == [(1,)]
