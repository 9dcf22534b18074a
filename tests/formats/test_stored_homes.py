"""A home of every storage format opens whole. `support.freezing` made the fixtures."""

import json
import shutil
import tarfile
from typing import get_args

import pytest

from gridsettle.schemas.journal import Entry
from gridsettle.store import outbox_queue
from gridsettle.store.home import Home
from gridsettle.store.migrations import FORMAT_VERSION
from support import site, snapshots
from support import two_aggregators as two
from support.command import in_process
from support.freezing import FIXTURES, SHOWN


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def stored(request, tmp_path):
    with tarfile.open(FIXTURES / f"format-{request.param}.tar.xz") as fixture:
        fixture.extractall(tmp_path, filter="data")
    assert (tmp_path / "home/archive/FORMAT").read_text() == f"{request.param}\n"
    return Home.at(tmp_path / "home")


def correct_the_norm(stored_rows, recomputed_rows):
    """Format 1 spread a command over its hour: 1 MW less from 10:15 to 10:45, on a plan of 5900."""
    for was, now in zip(stored_rows, recomputed_rows, strict=True):
        if was["time"] == "2025-03-03T10:00:00+02:00":
            minute = int(was["minute"])
            norm_kwh = (5900 * minute - 1000 * min(max(minute - 15, 0), 30)) // 60
            was["norm_kwh"] = f"{norm_kwh}.00"
            was["action"] = now["action"]
        if was["time"] >= "2025-03-03T10":  # other loads are then off when the next hour begins
            was |= {name: now[name] for name in ("shed", "restore")}


def assert_shows_what_it_showed(home, stored, is_recomputed=False):
    """A later release may add tables and columns."""
    then = json.loads((stored.root.parent / SHOWN).read_bytes())
    now = {name: table["rows"] for name, table in snapshots.shown_tables(home.root).items()}
    if is_recomputed:
        correct_the_norm(then["control"], now["control"])
    for name, rows in then.items():
        assert rows, name
        assert [{column: row[column] for column in rows[0]} for row in now[name]] == rows, name
    return now


def test_it_shows_every_table_as_it_was_stored(stored):
    tables = assert_shows_what_it_showed(stored, stored)
    # North earns 100 roubles a ready day, and 20% of VAT: 22 days, and 23 after the waiver.
    totals = [(a["version"], a["total"]) for a in tables["acts"] if a["aggregator_id"] == two.NORTH]
    assert totals == [("1", "2640.00"), ("2", "2760.00")]
    assert [waiver["reason"] for waiver in tables["waivers"]] == ["Our outage"]
    assert [day["total_cost"] for day in tables["clearings"]] == ["12000.00"]  # 24 x 5 MWh x 100
    assert [trade["volume_kwh"] for trade in tables["trades"]] == ["4"]


@pytest.mark.parametrize("stored", [FORMAT_VERSION], indirect=True)
def test_the_newest_has_every_kind_of_entry(stored):
    assert {type(entry) for _, entry in stored.journal.read()} == set(get_args(Entry))


def test_its_acts_are_recomputed_as_issued(stored):
    done = in_process("act", "verify", "--month", "2019-07", "--home", stored.root)
    assert f"2019-07 {two.NORTH} v2" in done.stdout


def test_rebuild_restores_all_from_a_backup_and_past_a_corrupt_warehouse(stored, tmp_path):
    in_process("backup", tmp_path / "backup", "--home", stored.root)
    restored = Home.at(shutil.copytree(tmp_path / "backup", tmp_path / "restored"))
    restored.warehouse.write_bytes(b"not a database" * 1000)
    in_process("rebuild", "--home", restored.root)

    assert_shows_what_it_showed(restored, stored, is_recomputed=True)
    in_process("show", "clearings", "--home", stored.root)  # completes an upgrade's loading
    was, now = (snapshots.stored_tables(home) for home in (stored, restored))
    for name in (name for name in was if name.startswith(("ledger.", "rules."))):
        assert now[name] == was[name], name
    for folder in ("acts", "market"):
        assert snapshots.files(restored.reports / folder) == snapshots.files(
            stored.reports / folder
        )
    # No letter is posted a second time.
    letters = (outbox_queue.Queue(h, site.at(site.JULY, "00:00")) for h in (stored, restored))
    assert next(letters).table(with_closed=True) == next(letters).table(with_closed=True)
    assert snapshots.files(restored.outbox) == {}


@pytest.mark.parametrize("stored", [1], indirect=True)
def test_packing_keeps_every_byte_and_has_the_first_release_refuse_the_home(stored):
    before = {path.name: path.read_bytes() for path in stored.archive.folder.glob("*/*")}
    in_process("archive", "pack", "--home", stored.root)
    assert {sha256: stored.archive.get(sha256) for sha256 in before} == before
    packed = sum(path.stat().st_size for path in stored.archive.folder.glob("*/*"))
    assert packed < sum(map(len, before.values())) / 2
    assert stored.format_file.read_text() == f"{FORMAT_VERSION}\n"
