import shutil
from pathlib import Path

import pytest

from gridsettle.store.home import Home
from support import homes
from support.command import in_process
from support.scenario import Scenario


@pytest.fixture(scope="session")
def scenario():
    return Scenario(Path(__file__).parent / "when")


@pytest.fixture(scope="session")
def copy_audited(scenario, built_once, tmp_path_factory):
    def make(folder):
        homes.settle(folder, scenario.rule_files, scenario.arrivals, scenario.months)

    def copy():
        folder = tmp_path_factory.mktemp("audited") / "home"
        return Home.at(shutil.copytree(built_once("audited", make), folder))

    return copy


@pytest.fixture(scope="session")
def command():
    def run(home, *arguments, expect=0):
        return in_process(*arguments, "--home", home.root, expect=expect)

    return run
