from pathlib import Path

import pytest
from rules.expected import differences

from support.homes import settle, table
from support.scenario import Scenario, read_rows

FOLDERS = sorted(Path(__file__).parent.glob("given_*"))


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_scenario(folder, tmp_path):
    scenario = Scenario(folder / "when")
    expected = {path.stem: read_rows(path) for path in (folder / "then").iterdir()}
    assert expected

    home = settle(tmp_path, scenario.rule_files, scenario.arrivals, scenario.months)

    found = [
        difference
        for name, rows in expected.items()
        for difference in differences(name, rows, table(home, name), scenario)
    ]
    assert not found, "\n".join(found)
