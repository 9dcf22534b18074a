"""Readers open what is published. They wait for nobody, and hold nobody up."""

import os
import subprocess
import sys
from contextlib import contextmanager
from decimal import Decimal

import duckdb
import pytest

from gridsettle import Home
from gridsettle.store.published import read_manifest
from support import homes, site, snapshots
from support.command import gridsettle, show

WRITER = """
import sys
from pathlib import Path
from gridsettle.store.home import Home
from gridsettle.store.warehouse import open_warehouse

with open_warehouse(Home.at(Path(sys.argv[1]))) as warehouse:
    warehouse.execute("begin; delete from results.settlement")
    print("holding", flush=True)
    sys.stdin.read()
"""


@contextmanager
def held_by_a_writer(home):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", WRITER, home.root], **pipes) as writer:
        assert writer.stdout.readline() == "holding\n"
        yield


def test_a_reader_answers_while_a_writer_holds_the_home(july):
    with held_by_a_writer(july):
        assert [row["cost"] for row in show(july.root, "settlement")] == ["2300.00"]
        assert Home(july.root).table("settlement").attrs["caveats"] == []
        (july.registry / "calendar.csv").write_text("date,working\n2019-07-02,no\n")
        frame = Home(july.root).table("settlement")
        assert list(frame.cost) == [Decimal("2300.00")]
        assert "may be stale" in frame.attrs["caveats"][0]
        assert Home(july.root).status()[0].target == "ledger"


@pytest.mark.parametrize("is_published", [True, False])
def test_a_read_only_home_is_read_and_not_written(july, monkeypatch, is_published):
    if not is_published:
        (july.published / "manifest.json").unlink()
    before = snapshots.files(july.root)
    # No permission stops root, who runs the tests in CI.
    monkeypatch.setattr(os, "access", lambda path, mode: not (mode & os.W_OK and path == july.root))
    assert list(Home(july.root).table("settlement").cost) == [Decimal("2300.00")]
    assert snapshots.files(july.root) == before


def test_a_users_own_session_stops_no_ingest_and_keeps_its_state(july, tmp_path, monkeypatch):
    name, content, _ = site.metering(site.EVENT_DAY, number=2)
    (tmp_path / name).write_bytes(content)
    count = "select count(*) from ledger.messages"
    monkeypatch.chdir(july.published)
    with duckdb.connect() as session:
        session.execute((july.published / "tables.sql").read_text())
        [before] = session.sql(count).fetchone()
        gridsettle("ingest", tmp_path / name, home=july.root)
        assert session.sql(count).fetchone() == (before,)
    with Home(july.root).connect() as session:
        assert session.sql(count).fetchone() == (before + 1,)


def test_publishing_writes_only_the_tables_that_changed(july):
    before = read_manifest(july).tables
    homes.ingest(july, [site.availability(site.EVENT_DAY, number=2)])
    Home(july.root).status()
    changed = {name for name, table in read_manifest(july).tables.items() if table != before[name]}
    assert "ledger.declarations" in changed
    assert not changed & {"ledger.channel_days", "marts.baselines", "results.settlement"}


def test_a_lost_file_is_published_again(july):
    [file] = read_manifest(july).tables["results.settlement"].files
    (july.published / file.name).unlink()
    assert [row["cost"] for row in show(july.root, "settlement")] == ["2300.00"]
