"""Ctrl-C, and arguments that are not UTF-8."""

import os
import signal
import subprocess
import sys

import pytest

from support.command import gridsettle

# A command whose work is replaced by one of these, and which says when it has begun.
SCRIPT = """
import hashlib, sys, time, traceback
from gridsettle.cli import main

def stubborn():
    while True:
        try:
            print("begun", flush=True)
            time.sleep(600)
        except KeyboardInterrupt:
            traceback.print_exc()

def wrapping():
    try:
        print("begun", flush=True)
        time.sleep(600)
    except KeyboardInterrupt as error:
        raise RuntimeError("Query interrupted") from error

def in_a_solver():
    print("begun", flush=True)
    hashlib.pbkdf2_hmac("sha256", b"", b"", 2**31 - 1)

main.app = lambda **_: globals()[sys.argv[1]]()
main.main()
"""


@pytest.mark.parametrize("work", ["stubborn", "wrapping", "in_a_solver"])
def test_ctrl_c_ends_any_work_with_130_and_no_traceback(work):
    with subprocess.Popen(
        [sys.executable, "-c", SCRIPT, work],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as command:
        try:
            command.stdout.readline()
            command.send_signal(signal.SIGINT)
            assert (command.communicate(timeout=60)[1], command.returncode) == (b"", 130)
        finally:
            command.kill()


def test_an_argument_in_windows_1251_is_named(home):
    reason = os.fsdecode("Сбой".encode("cp1251"))
    told = gridsettle("waive", "0" * 10, "--reason", reason, home=home.root, expect=2).stderr
    assert "is not UTF-8. Read as windows-1251 it is 'Сбой'" in told
