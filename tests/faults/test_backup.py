"""Restoring is in tests/formats."""

import pytest

from gridsettle.schemas.errors import GridsettleError
from gridsettle.store.archive import sha256_of
from gridsettle.store.home import Home
from gridsettle.store.warehouse import locked
from support import homes, site, snapshots
from support.command import gridsettle, in_process

FIRST, SECOND = site.metering(site.EVENT_DAY), site.availability(site.EVENT_DAY)


@pytest.fixture
def copy(home, tmp_path):
    homes.ingest(home, [FIRST])
    in_process("backup", tmp_path / "copy", "--home", home.root)
    return Home.at(tmp_path / "copy")


def test_a_later_backup_adds_what_is_new_and_waits_for_no_command(home, copy):
    homes.ingest(home, [SECOND])
    (home.registry / "calendar.csv").unlink()
    with home.journal.path.open("ab") as journal:
        journal.write(b'{"type": "arri')
    with locked(home):
        assert "New archived files: 1." in gridsettle("backup", copy.root, home=home.root).stderr
    assert copy.journal.path.read_bytes() + b'{"type": "arri' == home.journal.path.read_bytes()
    assert snapshots.files(copy.registry) == snapshots.files(home.registry)
    assert snapshots.files(copy.archive.folder) == snapshots.files(home.archive.folder)


def test_a_damaged_file_is_named_and_does_not_replace_its_good_copy(home, copy):
    sha256 = sha256_of(FIRST[1])
    home.archive.path(sha256).write_bytes(b"")
    assert sha256 in in_process("backup", copy.root, "--home", home.root, expect=1).stderr
    assert copy.archive.get(sha256) == FIRST[1]


def test_a_journal_that_lost_entries_does_not_replace_its_good_copy(home, copy):
    kept = snapshots.files(copy.root)
    home.journal.path.write_bytes(b"")
    with pytest.raises(GridsettleError, match="has entries that"):
        in_process("backup", copy.root, "--home", home.root)
    assert snapshots.files(copy.root) == kept


@pytest.mark.parametrize(
    ("folder", "told"),
    [("home/reports", "within the home"), ("other", "a home in use"), ("letters", "neither empty")],
)
def test_it_writes_over_nothing_else(home, tmp_path, folder, told):
    Home.create(tmp_path / "other")
    (tmp_path / "letters").mkdir()
    (tmp_path / "letters" / "dear.txt").write_text("Dear")
    kept = snapshots.files(tmp_path)
    with pytest.raises(GridsettleError, match=told):
        in_process("backup", tmp_path / folder, "--home", home.root)
    assert snapshots.files(tmp_path) == kept
