"""Damage on either side of a backup, as `backup` and `check` report it."""

import os

import pytest

from gridsettle.mail import outbox_register
from gridsettle.store.archive import sha256_of
from gridsettle.store.home import Home
from support import homes, site
from support.acts import edit
from support.command import in_process

FILE = site.metering(site.EVENT_DAY)
SHA256 = sha256_of(FILE[1])
NO_SUCH_PROCESS = 2**22 + 1

# What is done to a home or a backup, and what must then be named.
DAMAGE = {
    "lost file": (lambda home: home.archive.path(SHA256).unlink(), SHA256),
    "altered file": (lambda home: edit(home.archive.path(SHA256), ">500<", ">900<"), SHA256),
    "garbled line": (lambda home: edit(home.journal.path, "{", "X"), "journal.jsonl, line 1"),
    "garbled letters": (
        lambda home: outbox_register.path_of(home).write_bytes(b"no database" * 1000),
        "outbox.sqlite",
    ),
    "spoilt registry": (
        lambda home: edit(home.registry / "objects.csv", "23000", "much"),
        "objects.csv",
    ),
}


@pytest.fixture
def copy(home, tmp_path):
    homes.ingest(home, [FILE])
    in_process("backup", tmp_path / "copy", "--home", home.root)
    return Home.at(tmp_path / "copy")


@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_in_the_home_is_named_and_spoils_no_backup(home, copy, tmp_path, damage):
    spoil, named = DAMAGE[damage]
    spoil(home)
    assert named in in_process("check", "--format", "csv", "--home", home.root, expect=1).stdout
    for folder in (copy.root, tmp_path / "new"):
        assert named in in_process("backup", folder, "--home", home.root, expect=1).stderr
    in_process("check", copy.root)


@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_in_the_backup_is_named_and_then_mended(home, copy, damage):
    spoil, named = DAMAGE[damage]
    spoil(copy)
    assert named in in_process("check", copy.root, "--format", "csv", expect=1).stdout
    in_process("backup", copy.root, "--home", home.root)
    in_process("check", copy.root)
    assert (copy.archive.get(SHA256), copy.journal.content()) == (FILE[1], home.journal.content())


def test_a_journal_that_lost_its_end_is_noticed(home, copy):
    in_process("show", "messages", "--home", home.root)
    home.journal.path.write_bytes(home.journal.content().splitlines(keepends=True)[0])
    assert (
        "now edited or gone" in in_process("check", home.root, "--format", "csv", expect=1).stdout
    )


def test_only_the_parts_of_dead_writers_are_cleared_away(home):
    dead = [home.archive.folder / ".a.part", home.reports / f".b.{NO_SUCH_PROCESS}.part"]
    live = [home.archive.folder / f".c.{os.getpid()}.part", home.inbox / ".upload.part"]
    for path in (*dead, *live):
        path.touch()
    in_process("check", home.root)
    assert [path.exists() for path in (*dead, *live)] == [False, False, True, True]
