import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import whole_home

PATH = [Path(__file__).parents[1], *filter(None, [os.environ.get("PYTHONPATH")])]


@pytest.fixture(scope="session")
def mortal():
    def run(folder, name, step=0, delay=0):
        arguments = (whole_home.COMMANDS | whole_home.UPKEEP)[name]
        command = ["-m", "support.mortal", str(step), str(delay), *arguments]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, PATH))}
        return subprocess.run(
            [sys.executable, *command], cwd=folder, env=environment, capture_output=True, text=True
        )

    return run


@pytest.fixture(scope="session")
def after(built_once, mortal):
    """The folder of `whole_home` after each of its commands, undisturbed. None is before all."""
    names = [None, *whole_home.COMMANDS]

    def stage(name):
        def make(folder):
            shutil.copytree(stage(names[names.index(name) - 1]), folder)
            done = mortal(folder, name)
            assert done.returncode == whole_home.EXITS[name], done.stderr

        return built_once(f"whole-{name}", make if name else whole_home.lay_out)

    return stage


@pytest.fixture
def before(after, tmp_path):
    """A private copy of the folder, ready for this command."""
    names = [None, *whole_home.COMMANDS]
    return lambda name: shutil.copytree(after(names[names.index(name) - 1]), tmp_path / name)
