"""Light commands stay fast by what they do not import."""

import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

from gridsettle.cli.commands import COMMANDS
from gridsettle.cli.main import app
from gridsettle.parsers.paths import InputFile
from gridsettle.store import intake
from support import site
from support.command import gridsettle

HEAVY = {"dagster", "dbt", "lxml", "numpy", "pandas", "pyarrow", "pyomo", "rich", "xmlschema"}
LOADING = {"gridsettle.ledger.replay", "gridsettle.parsers.messages", "gridsettle.parsers.feeds"}


def imported(*arguments, home=None):
    told = gridsettle(*arguments, home=home, env={"PYTHONVERBOSE": "1"}).stderr
    return {line.split("'")[1] for line in told.splitlines() if line.startswith("import '")}


def test_the_help_imports_no_command():
    modules = imported("--help")
    assert "typer" in modules
    commands = {f"gridsettle.cli.{module}" for module, _ in COMMANDS.values()}
    assert modules & (HEAVY | commands | {"duckdb", "pydantic"}) == set()


@pytest.mark.parametrize("command", [("show", "settlement"), ("explain", site.OBJECT)])
def test_reading_an_unchanged_home_imports_nothing_that_loads_it(july, command):
    modules = imported(*command, "--month", "2019-07", home=july.root)
    assert "duckdb" in modules
    assert modules & (HEAVY | LOADING) == set()
    assert ("gridsettle.parsers.settings" in modules) == (command[0] == "explain")


@pytest.mark.parametrize("name", COMMANDS)
def test_every_listed_command_loads(name):
    done = CliRunner().invoke(app, [name, "--help"])
    assert done.exit_code == 0
    assert f" {name} [OPTIONS]" in done.output


def test_a_misspelt_command_is_answered_with_the_right_one():
    assert "Did you mean 'show'?" in CliRunner().invoke(app, ["shwo"]).output


def show(home):
    return CliRunner().invoke(app, ["show", "settlement", "--home", str(home.root)])


def test_show_notices_a_changed_registry(july):
    assert show(july).stderr == ""
    (july.registry / "calendar.csv").write_text("date,working\n2019-07-02,no\n")
    assert "Inputs have changed since 2019-07 was built" in show(july).stderr


def test_show_notices_a_message_that_is_only_in_the_journal(july):
    name, content, received_at = site.metering(site.EVENT_DAY, number=2)
    entry = intake.archive_file(july, InputFile(name, name, content), received_at, "log")
    intake.record(july, [entry])
    assert "Inputs have changed since 2019-07 was built" in show(july).stderr


def test_the_version_is_the_packages():
    stated = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    assert gridsettle("--version").stdout == f"gridsettle {stated['version']}\n"


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("re", "restamp report rebuild"), ("act is", "issue"), ("show sett", "settlement")],
)
def test_bash_completes_commands_and_tables(typed, offered):
    asking = {"COMP_WORDS": f"gridsettle {typed}", "COMP_CWORD": str(len(typed.split()))}
    done = gridsettle(env=asking | {"_GRIDSETTLE_COMPLETE": "complete_bash"})
    assert done.stdout.split() == offered.split()
