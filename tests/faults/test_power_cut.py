"""Whatever a command has acknowledged is still there when all unsynced writes are dropped."""

from contextlib import closing

import pytest

import gridsettle
from gridsettle.services.acts import issued_acts
from gridsettle.services.intake import inbox
from gridsettle.store.archive import sha256_of
from gridsettle.store.home import Home
from support import acts, homes, signing, site, whole_home
from support.power import Disk

FILE = site.availability(site.EVENT_DAY)


@pytest.fixture
def disk(tmp_path, monkeypatch):
    (tmp_path / "disk").mkdir()
    with closing(Disk(tmp_path / "disk", monkeypatch)) as disk:
        yield disk


def survivor(folder):
    assert gridsettle.Home(folder).check().faults == []
    return Home.at(folder)


def messages(home):
    return {row["sha256"] for row in homes.table(home, "messages")}


def test_the_simulation_drops_what_was_not_synced(disk, tmp_path):
    home = Home.create(tmp_path / "disk/home")
    kept, lost = home.archive.put(b"kept"), home.archive.put(b"lost", sync=False)
    left = Home.at(disk.after_a_cut(tmp_path / "left") / "home")
    assert (left.archive.is_intact(kept), left.archive.is_intact(lost)) == (True, False)


def test_files_mail_the_inbox_and_a_backup(disk, tmp_path):
    home = Home.create(tmp_path / "disk/home", site.RULE_FILES)
    attached = site.metering(site.EVENT_DAY)[1]
    (tmp_path / "a.xml").write_bytes(FILE[1])
    (tmp_path / "b.eml").write_bytes(signing.mail(None, "80020", {"b.xml": attached}))
    # As a command that was killed leaves them: written, and not synced.
    for content in (attached, site.RULE_FILES["registry/objects.csv"]):
        home.archive.put(content, sync=False)
    gridsettle.Home(home.root).ingest([tmp_path / "a.xml", tmp_path / "b.eml"])
    taken = {sha256_of(FILE[1]), sha256_of(attached)}
    assert messages(survivor(disk.after_a_cut(tmp_path / "ingested") / "home")) == taken

    (home.inbox / "orders.csv").write_bytes(whole_home.ORDERS)
    inbox.empty(home, home.now)
    assert not (home.inbox / "orders.csv").exists()
    taken.add(sha256_of(whole_home.ORDERS))
    assert messages(survivor(disk.after_a_cut(tmp_path / "emptied") / "home")) == taken

    gridsettle.Home(home.root).backup(tmp_path / "disk/backups/first")
    assert messages(survivor(disk.after_a_cut(tmp_path / "copied") / "backups/first")) == taken


@pytest.mark.slow
def test_an_issued_act(july, tmp_path, monkeypatch):
    with closing(Disk(july.root, monkeypatch)) as disk:
        issued = [outcome.entry for outcome in acts.issue(july).values()]
        left = survivor(disk.after_a_cut(tmp_path / "left"))
    assert issued_acts.issued(left) == issued
    for entry in issued:
        copies = issued_acts.folder_of(left, entry).iterdir()
        assert {path.name: sha256_of(path.read_bytes()) for path in copies} == entry.files
