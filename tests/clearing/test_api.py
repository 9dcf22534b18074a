import doctest
import subprocess
import sys

import pytest

from gridsettle.api import clearing
from gridsettle.parsers.clearing import case_files
from gridsettle.schemas.errors import GridsettleError
from support.case_tables import write_folder
from support.cleared import congested


@pytest.fixture
def case(tmp_path):
    return write_folder(tmp_path / "case", case_files(congested()))


def test_the_example_runs():
    result = doctest.testmod(clearing)
    assert result.attempted > result.failed == 0


def test_it_takes_text_paths_and_prints_nothing(case, tmp_path, capfd):
    result = clearing.clear(str(case), str(tmp_path / "out"), day="2026-03-02", gap=0)
    assert (result.status, result.total_cost, result.warnings) == ("optimal", 15_900, [])
    assert (result.out / "summary.json").exists()
    assert capfd.readouterr() == ("", "")
    with pytest.raises(GridsettleError, match="no table 'price'"):
        result.table("price")


@pytest.mark.parametrize(
    "wrong", [{"gap": 1}, {"time_limit_s": 0}, {"day": "15 July"}, {"scheduler": "what?"}]
)
def test_a_wrong_argument_is_named(case, wrong):
    with pytest.raises(GridsettleError, match=f"^{next(iter(wrong))}: "):
        clearing.clear(case, **wrong)


def test_a_folder_that_cannot_be_made_is_our_own_error(case):
    with pytest.raises(GridsettleError, match="Not a directory"):
        clearing.clear(case, case / "case.csv" / "out")


def test_importing_it_loads_no_solver():
    code = "import sys, gridsettle.api.clearing; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
