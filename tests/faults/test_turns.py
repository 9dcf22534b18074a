"""Commands that meet in one home."""

import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import pytest

from gridsettle.store.home import Home
from gridsettle.store.warehouse import locked, open_warehouse
from support import homes, site, snapshots, whole_home

pytestmark = pytest.mark.slow

WAITING = "waiting for it to finish"


@contextmanager
def started(folder, *arguments, stderr=subprocess.PIPE):
    command = [sys.executable, "-m", "gridsettle", *arguments]
    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.DEVNULL, stderr=stderr, text=True
    ) as process:
        try:
            yield process
        finally:
            process.send_signal(signal.SIGTERM)


def says_it_waits(process):
    return any(WAITING in line for line in process.stderr)


def finish(process):
    told = process.stderr.read()
    assert "fault of the program" not in told
    return process.wait()


def test_two_ingests_and_a_reader_wait_their_turn_and_say_so(before, after, tmp_path):
    folder = before("ingest")
    home, ingest = Home.at(folder / "home"), whole_home.COMMANDS["ingest"]
    commands = (ingest, ingest, ("show", "messages", "--home", "home"))
    with ExitStack() as stack:
        with open_warehouse(home):
            processes = [stack.enter_context(started(folder, *command)) for command in commands]
            assert all(map(says_it_waits, processes))
            # Their files have arrived already: a busy warehouse makes nobody late.
            assert len(home.journal.read()) == 2 * len(whole_home.arrivals())
        assert list(map(finish, processes)) == [1, 1, 0]
    alone = Home.at(shutil.copytree(after("ingest") / "home", tmp_path / "alone"))
    assert snapshots.outcome(home) == snapshots.outcome(alone)


@pytest.mark.exhaustive
def test_two_runs_and_two_issues_at_once_give_one_version_of_each_act(before, after, tmp_path):
    folder = before("run")
    home = Home.at(folder / "home")
    with ExitStack() as stack:
        with locked(home):
            commands = [whole_home.COMMANDS[name] for name in ("run", "run", "act", "act")]
            processes = [stack.enter_context(started(folder, *command)) for command in commands]
            assert all(map(says_it_waits, processes))
        assert list(map(finish, processes)) == [0] * 4
    alone = Home.at(shutil.copytree(after("act") / "home", tmp_path / "alone"))
    assert snapshots.outcome(home) == snapshots.outcome(alone)


@pytest.mark.exhaustive
def test_a_command_and_the_server_take_turns(july, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    name, content, _ = site.metering(site.EVENT_DAY, number=2)
    log = tmp_path / "serve.log"
    with log.open("w") as sink, started(july.root, "serve", "--port", str(port), stderr=sink):
        until(lambda: (july.root / ".inbox.json").exists())
        with ExitStack() as stack:
            with open_warehouse(july):
                (july.inbox / name).write_bytes(content)
                until(lambda: WAITING in log.read_text())
                assert not (july.inbox / name).exists()
                run = stack.enter_context(started(july.root, "run", "--month", "2019-07"))
                assert says_it_waits(run)
            assert finish(run) == 0
        until(lambda: any(july.outbox.glob("receipt_*_2019-07-15_2_*.xml")))
    # Sent years late, so the month stands.
    assert [row["status"] for row in homes.table(july, "messages") if row["file"] == name] == [
        "late"
    ]
    assert homes.table(july, "settlement")[0]["cost"] == "2300.00"


def until(is_so, seconds=240):
    deadline = time.monotonic() + seconds
    while not is_so():
        assert time.monotonic() < deadline
        time.sleep(0.2)
