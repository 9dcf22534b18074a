"""SIGKILL at seeded moments. `make faults` runs all 200, and CI one for each daily command."""

import re
import shutil
import signal
import tarfile
from contextlib import chdir
from functools import cache
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import pytest

from gridsettle.store import acts
from gridsettle.store.archive import sha256_of
from gridsettle.store.home import Home
from support import homes, snapshots, whole_home
from support.command import in_process
from support.freezing import FIXTURES

pytestmark = pytest.mark.slow

KILLS = {"ingest": 36, "run": 54, "act": 36}
KILLS_IN_UPKEEP = {"rebuild": 34, "backup": 20, "migration": 20}


def moments(kills):
    """Each falls in its own stretch of the command's steps, so together they leave none out."""
    for name, count in kills.items():
        for stretch in range(count):
            random = Random(f"{name} {stretch}")
            share, delay = (stretch + random.random()) / count, random.uniform(-0.003, 0.006)
            marks = () if stretch == count * 2 // 3 else pytest.mark.exhaustive
            yield pytest.param(name, share, max(delay, 0), id=f"{name}-{stretch}", marks=marks)


@cache
def undisturbed_outcome(folder):
    """Of a copy, as reading a home may write to it. With the files that have a receipt."""
    with TemporaryDirectory() as scratch:
        home = Home.at(shutil.copytree(folder / "home", Path(scratch, "home")))
        return snapshots.outcome(home), receipted(home)


@pytest.mark.parametrize(("name", "share", "delay"), list(moments(KILLS)))
def test_running_again_gives_what_an_undisturbed_run_gives(
    before, after, mortal, tmp_path, name, share, delay
):
    folder, steps = before(name), int((after(name) / "steps.txt").read_text())
    killed = mortal(folder, name, 1 + int(share * steps), delay)
    assert killed.returncode == -signal.SIGKILL, killed.stderr

    # On a copy, as any command finishes the work of an interrupted one.
    wreck = Home.at(shutil.copytree(folder / "home", tmp_path / "wreck"))
    assert_nothing_acknowledged_is_lost(wreck)
    assert_no_half_act(wreck)

    with chdir(folder):
        in_process(*whole_home.COMMANDS[name], expect=whole_home.EXITS[name])
    expected, receipts = undisturbed_outcome(after(name))
    home = Home.at(folder / "home")
    assert snapshots.outcome(home) == expected
    assert_no_half_act(home)
    assert receipted(home) == receipts
    if name == "act":
        in_process("act", "verify", "--month", "2019-07", "--home", home.root)


@pytest.mark.exhaustive
@pytest.mark.parametrize(("name", "share", "delay"), list(moments(KILLS_IN_UPKEEP)))
def test_a_killed_rebuild_backup_or_migration_changes_nothing_and_can_be_repeated(
    after, built_once, mortal, tmp_path, name, share, delay
):
    def lay_out(folder):
        if name == "migration":
            with tarfile.open(FIXTURES / "format-1.tar.xz") as fixture:
                fixture.extractall(folder, filter="data")
        else:
            shutil.copytree(after("act"), folder)
        return folder

    def undisturbed(folder):
        done = mortal(lay_out(folder), name)
        assert done.returncode == 0, done.stderr

    whole = built_once(f"whole-{name}", undisturbed)
    folder, steps = lay_out(tmp_path / "killed"), int((whole / "steps.txt").read_text())
    killed = mortal(folder, name, 1 + int(share * steps), delay)
    assert killed.returncode == -signal.SIGKILL, killed.stderr

    expected, _ = undisturbed_outcome(whole)
    wreck = Home.at(shutil.copytree(folder / "home", tmp_path / "wreck"))
    assert snapshots.outcome(wreck) == expected
    with chdir(folder):
        in_process(*whole_home.UPKEEP[name])
    home = Home.at(folder / "home")
    assert snapshots.outcome(home) == expected
    in_process("check", home.root)
    if name == "backup":
        in_process("check", folder / "home-backup")
        copy = Home.at(folder / "home-backup")
        assert copy.journal.content() == home.journal.content()
        assert snapshots.files(copy.archive.folder) == snapshots.files(home.archive.folder)


def receipted(home):
    receipts = b"".join(snapshots.files(home.outbox).values()).decode("ascii", "replace")
    return set(re.findall('sha256="([0-9a-f]{64})"', receipts))


def assert_nothing_acknowledged_is_lost(home):
    """A receipt acknowledges a file, and so does its removal from the inbox."""
    acknowledged = receipted(home)
    if not (home.inbox / "orders.csv").exists():
        acknowledged.add(sha256_of(whole_home.ORDERS))
    assert acknowledged <= {row["sha256"] for row in homes.table(home, "messages")}
    assert all(home.archive.get(sha256) for sha256 in acknowledged)


def assert_no_half_act(home):
    """An act is in the journal with all its files, and its folder is whole or not yet there."""
    issued = {acts.folder_of(home, entry): entry for entry in acts.issued(home)}
    assert len(issued) == len(acts.issued(home))
    assert set(home.reports.glob("acts/*/*/*")) <= issued.keys()
    for folder, entry in issued.items():
        archived = {name: home.archive.get(sha256) for name, sha256 in entry.files.items()}
        assert not folder.exists() or snapshots.files(folder) == archived
