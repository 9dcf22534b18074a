"""The command, killed with SIGKILL at a chosen step of its work.

    python -m support.mortal STEP DELAY_SECONDS COMMAND...

A step is a statement or script for DuckDB, or a write, renaming or removal in `home*`. Counting
these puts every kill into the work, and not into the imports. The delay lets it fall within a step.
With a STEP of 0 the command lives, and writes the number of its steps to `steps.txt`.
"""

import atexit
import itertools
import os
import signal
import sys
import threading
from pathlib import Path

CHANGES = {"os.rename", "os.remove", "os.rmdir", "sqlite3.connect"}


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def main():
    last, delay = int(sys.argv.pop(1)), float(sys.argv.pop(1))
    steps, home = itertools.count(1), str(Path("home").resolve())

    def step():
        if next(steps) == last:
            # Not a daemon, so the command cannot outrun it.
            threading.Timer(delay, die).start() if delay else die()

    def on_event(event, arguments):
        is_write = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
        if (is_write or event in CHANGES) and str(arguments[0]).startswith(home):
            step()

    def counted(holder, name):
        method = getattr(holder, name)
        setattr(holder, name, lambda *given, **named: (step(), method(*given, **named))[1])

    from gridsettle.cli.main import main as gridsettle
    from gridsettle.store import migrations
    from gridsettle.store.warehouse import Warehouse

    counted(Warehouse, "execute")
    scripts = migrations.scripts
    migrations.scripts = lambda: ((step(), script)[1] for script in scripts())
    if sys.argv[1] in ("run", "rebuild"):
        from dbt.adapters.duckdb.environments.local import DuckDBCursorWrapper

        counted(DuckDBCursorWrapper, "execute")
    sys.addaudithook(on_event)
    if not last:
        atexit.register(lambda: Path("steps.txt").write_text(str(next(steps) - 1)))
    gridsettle()


if __name__ == "__main__":
    main()
