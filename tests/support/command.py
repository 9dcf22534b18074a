"""The command, run as a user runs it."""

import csv
import io
import os
import subprocess
import sys

from typer.testing import CliRunner

from gridsettle.cli.main import app


def gridsettle(*arguments, home=None, cwd=None, expect=0, env=None, stdin=None):
    environment = {k: v for k, v in os.environ.items() if k != "GRIDSETTLE_HOME"} | (env or {})
    if home:
        environment["GRIDSETTLE_HOME"] = str(home)
    done = subprocess.run(
        [sys.executable, "-m", "gridsettle", *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        env=environment,
        cwd=cwd,
        input=stdin,
    )
    assert done.returncode == expect, done.stderr
    assert "Traceback" not in done.stderr
    assert "a fault of the program" not in done.stderr
    return done


def rows(csv_text):
    return list(csv.DictReader(io.StringIO(csv_text)))


def show(home, table, *options):
    return rows(gridsettle("show", table, *options, "--format", "csv", home=home).stdout)


def in_process(*arguments, expect=0):
    """Saves the imports, where the process is not the point."""
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == expect, done.stderr
    return done


def with_columns_of(expected, found):
    """The rows that were found, without the columns that have been added since."""
    return [{column: row[column] for column in expected[0]} for row in found]
