"""A full disk, a read-only home and damaged files: a clear error, and no loss once mended."""

import errno
import os
import shutil
import subprocess
import sys
from contextlib import chdir

import pytest

from gridsettle.store.archive import DamagedArchiveError
from gridsettle.store.home import Home
from support import homes, needs, snapshots, whole_home
from support.command import gridsettle, in_process

pytestmark = pytest.mark.slow

FULL = "The disk is full"


def limited(folder, limiter, name):
    """The command, run through a program that takes something away from it."""
    command = [*limiter, sys.executable, "-m", "gridsettle", *whole_home.COMMANDS[name]]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert "Traceback" not in done.stderr
    assert "a fault of the program" not in done.stderr
    return done


def assert_running_again_mends_it(folder, name, after, tmp_path):
    with chdir(folder):
        in_process(*whole_home.COMMANDS[name], expect=whole_home.EXITS[name])
    undisturbed = shutil.copytree(after(name) / "home", tmp_path / "undisturbed")
    assert snapshots.outcome(Home.at(folder / "home")) == snapshots.outcome(Home.at(undisturbed))


@pytest.mark.parametrize(
    ("most_bytes", "file"), [(1000, "archive/files"), (20_000, "journal"), (100_000, "warehouse")]
)
def test_a_write_that_finds_no_room(before, after, tmp_path, most_bytes, file):
    folder = before("ingest")
    limiter = [needs.program("prlimit", "util-linux"), f"--fsize={most_bytes}"]
    done = limited(folder, limiter, "ingest")
    assert done.returncode == 2
    assert file in done.stderr
    assert FULL in done.stderr
    assert_running_again_mends_it(folder, "ingest", after, tmp_path)


@pytest.mark.exhaustive
@pytest.mark.parametrize("share", [0, 0.1, 0.3, 0.5, 0.7])
@pytest.mark.parametrize("name", whole_home.COMMANDS)
def test_a_real_disk_that_fills_up(before, after, tmp_path, name, share):
    """The disk is a tmpfs that the command alone sees, with this share of the room it needs."""
    folder = before(name)
    used = disk_bytes(folder / "home")
    size = used + int(share * (disk_bytes(after(name) / "home") - used))
    script = f"""set -e; mv home kept; mkdir home; mount -t tmpfs -o size={size} disk home
        cp -a kept/. home; "$@" || status=$?; cp -a home wreck; exit $status"""
    limiter = [needs.program("unshare", "util-linux"), "-rm", "sh", "-c", script, "sh"]
    done = limited(folder, limiter, name)
    assert FULL in done.stderr
    # Receipts that find no room wait for the next ingest, which is then no failure.
    assert done.returncode == 2 or "their receipts wait" in done.stderr
    (folder / "wreck").replace(folder / "home")
    assert_running_again_mends_it(folder, name, after, tmp_path)


def disk_bytes(folder):
    page = os.sysconf("SC_PAGESIZE")
    return sum(-(-f.stat().st_size // page) * page for f in folder.rglob("*") if f.is_file())


@pytest.mark.parametrize("name", whole_home.COMMANDS)
def test_a_read_only_home_is_refused_and_left_as_it_was(before, name):
    folder = before(name)
    kept = snapshots.files(folder)
    subprocess.run(["chmod", "-R", "a-w", folder / "home"], check=True)
    # Root writes anywhere, unless it gives that up.
    as_mortal = [needs.program("setpriv", "util-linux"), "--bounding-set=-dac_override"]
    done = limited(folder, as_mortal if os.geteuid() == 0 else [], name)
    subprocess.run(["chmod", "-R", "u+w", folder / "home"], check=True)
    assert done.returncode == 2
    assert str(folder / "home") in done.stderr
    assert os.strerror(errno.EACCES) in done.stderr
    assert "The home must be writable" in done.stderr
    assert snapshots.files(folder) == kept


DAMAGE = {
    "overwritten": lambda content: b"not a database" * 1000,
    "empty": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    # Past the headers, one byte in each page of a disk.
    "rotten": lambda content: (
        content[:12288]
        + b"".join(b"?" + content[at + 1 : at + 4096] for at in range(12288, len(content), 4096))
    ),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_corrupt_warehouse_is_named_with_its_mend(before, damage):
    home = Home.at(before("act") / "home")
    home.warehouse.write_bytes(DAMAGE[damage](home.warehouse.read_bytes()))
    told = gridsettle("show", "baselines", home=home.root, expect=2).stderr
    assert told.startswith(str(home.warehouse))
    assert "gridsettle rebuild" in told


@pytest.mark.exhaustive
def test_a_damaged_record_of_runs_can_be_thrown_away(before):
    folder = before("act")
    for path in (folder / "home" / "dagster").rglob("*.db"):
        path.write_bytes(b"not a database" * 1000)
    # A day that is new, as a run with nothing to do does not open the record.
    run = ("run", "--day", "2019-08-01", "--home", "home")
    told = gridsettle(*run, cwd=folder, expect=2).stderr
    assert "move the home's dagster folder away" in told
    shutil.rmtree(folder / "home" / "dagster")
    gridsettle(*run, cwd=folder)


@pytest.mark.parametrize("bytes_added", [0, 5000])
def test_a_journal_from_an_older_backup_is_noticed_though_it_has_grown_since(before, bytes_added):
    home = Home.at(before("run") / "home")
    first, *_, last = home.journal.content().splitlines(keepends=True)
    older = home.journal.content().removesuffix(last)
    home.journal.path.write_bytes(older + first * (bytes_added // len(first)))
    with pytest.raises(DamagedArchiveError, match="lacks entries that were loaded"):
        homes.table(home, "messages")
