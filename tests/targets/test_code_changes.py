"""What a change to the program's own files makes stale. Each test edits a copy of the package."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import gridsettle as package
from gridsettle.parsers.clearing import case_zip
from gridsettle.store.home import Home
from support import homes, site, whole_home
from support.cases import one_bus, thermal
from support.command import gridsettle, in_process, rows

TOY = """
from gridsettle.build.targets import Grain, Input, Need, Target
from gridsettle.services.demand_response.targets import SETTLEMENT


def count(build, keys):
    sql = "select count(*) from results.settlement where month = ?"
    return {key: {"objects": build.warehouse.value(sql, [key.day])} for key in keys}


MONTHS = "select aggregator_id, month, 1 from rules.aggregators, build.coverage"
TARGETS = [
    Target("toy", "Counts.", Grain.MONTH, [Input("months", MONTHS)], count,
        needs=[Need(SETTLEMENT)])
]
"""
USE_THE_TOY = """
import gridsettle
from gridsettle.orchestration.definitions import defs

[toy] = [node for node in defs.resolve_asset_graph().asset_nodes if node.key.path == ["toy"]]
print(sorted(key.to_user_string() for key in toy.parent_keys))
home = gridsettle.Home()
print(home.ensure("toy"), home.status())
"""


class Program:
    def __init__(self, folder):
        self.folder, self.env = folder / "gridsettle", {"PYTHONPATH": str(folder)}
        shutil.copytree(Path(package.__file__).parent, self.folder)

    def edit(self, name, old, new):
        text = (self.folder / name).read_text()
        assert old in text
        (self.folder / name).write_text(text.replace(old, new, 1))

    def __call__(self, home, *arguments):
        return gridsettle(*arguments, home=home.root, env=self.env, cwd=self.folder.parent)

    def stale(self, home):
        listed = rows(self(home, "status", "--format", "csv").stdout)
        return {(row["target"], row["reason"]) for row in listed}


@pytest.fixture
def program(tmp_path):
    return Program(tmp_path / "program")


@pytest.fixture
def drafted(july):
    package.Home(july.root).ensure("draft_acts")
    return july


@pytest.mark.slow
def test_a_fix_in_python_reaches_the_money_and_nothing_before_it(program, drafted):
    source = program.folder / "models/demand_response/service_cost.py"
    source.write_text(f"{source.read_text()}\nonce = cost\ncost = lambda *a: 2 * once(*a)\n")
    assert program.stale(drafted) == {
        ("settlement", "changed: code"),
        ("draft_acts", "changed: code"),
    }
    assert "The code has changed" in program(drafted, "show", "settlement").stderr
    program(drafted, "run", "--month", "2019-07")
    [row] = rows(program(drafted, "show", "settlement", "--format", "csv").stdout)
    assert row["cost"] == "4600.00"
    assert program.stale(drafted) == set()


def test_a_change_of_sql_makes_its_target_and_those_after_it_stale(program, drafted):
    program.edit("transforms/models/marts/readiness.sql", "select", "select distinct")
    assert {name for name, _ in program.stale(drafted)} == {"readiness", "settlement", "draft_acts"}


def test_comments_docstrings_and_stray_files_make_nothing_stale(program, drafted):
    (program.folder / "transforms/NOTES.md").write_text("To do.")
    (program.folder / "models/demand_response/scribble.py").write_text("x = 1")
    program.edit("transforms/models/marts/readiness.sql", "select", "-- A remark.\nselect")
    program.edit("models/demand_response/service_cost.py", '"""', '# A remark.\n"""Reworded. ')
    assert program.stale(drafted) == set()


@pytest.mark.slow
def test_no_change_of_code_clears_a_day_again(program, tmp_path):
    home, day = Home.create(tmp_path / "home"), whole_home.CLEARED_DAY
    case = case_zip(one_bus([5] * 24, thermal("base", 10, 100), day=day))
    homes.ingest(home, [("case.zip", case, site.at(day, "13:00", -1))])
    assert program.stale(home) == {("clearing", "not built yet")}
    in_process("run", "--day", day, "--home", home.root)
    for name in ("models/clearing/two_level.py", "services/market/targets.py"):
        program.edit(name, "\nfrom ", "\nEDITION = 2\nfrom ")
    assert program.stale(home) == set()


@pytest.mark.slow
def test_a_target_in_one_new_file_is_in_status_in_dagster_and_in_ensure(program, drafted):
    (program.folder / "services/toy").mkdir()
    (program.folder / "services/toy/targets.py").write_text(TOY)
    assert program.stale(drafted) == {("toy", "not built yet")}
    script = f"import os; os.environ['GRIDSETTLE_HOME'] = {str(drafted.root)!r}{USE_THE_TOY}"
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=program.folder.parent, capture_output=True, text=True
    )
    assert done.stdout.splitlines() == ["['rules', 'settlement']", "{'toy': 1} []"], done.stderr
