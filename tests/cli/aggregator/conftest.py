from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from gridsettle.cli.main import app
from gridsettle.schemas.errors import GridsettleError


@pytest.fixture
def run(tmp_path, monkeypatch):
    """The command in this process, in an empty folder. For exit 2, `stderr` has the cause."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GRIDSETTLE_HOME", raising=False)

    def invoke(*arguments, expect=0):
        try:
            done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        except GridsettleError as error:
            return refused(str(error), expect)
        assert done.exit_code == expect, done.output
        return done

    return invoke


def refused(cause, expect):
    assert expect == 2, cause
    return SimpleNamespace(stdout="", stderr=cause)
