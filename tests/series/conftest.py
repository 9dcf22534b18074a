import shutil
from pathlib import Path

import pytest

SAMPLES = Path(__file__).parent / "samples"


@pytest.fixture
def sample(tmp_path, monkeypatch):
    """Makes a copy of a folder of samples the current folder."""
    monkeypatch.delenv("GRIDSETTLE_HOME", raising=False)

    def enter(name):
        monkeypatch.chdir(shutil.copytree(SAMPLES / name, tmp_path / name))

    return enter
