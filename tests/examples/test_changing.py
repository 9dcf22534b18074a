import shutil

import pytest

from support.command import gridsettle, in_process, rows, with_columns_of


@pytest.mark.slow
def test_the_changing_quarter_gives_every_expected_table(reference, tmp_path):
    example, home = reference / "examples" / "changing-2024", tmp_path / "home"
    gridsettle("init", home)
    shutil.copytree(example / "registry", home / "registry", dirs_exist_ok=True)
    shutil.copy(example / "gridsettle.toml", home)
    gridsettle(
        "ingest", example / "messages.zip", "--received-log", example / "received.csv", home=home
    )
    gridsettle("run", "--from", "2024-10-01", "--to", "2024-12-31", home=home)

    paths = sorted(example.glob("expected/*/*.csv"))
    assert {path.stem for path in paths} == {"baselines", "eligibility", "events", "settlement"}
    for path in paths:
        expected = rows(path.read_text(encoding="utf-8"))
        shown = in_process(
            "show", path.stem, "--month", path.parent.name, "--format", "csv", "--home", home
        )
        # The example lists devices in the order of the registry's rows.
        found = with_columns_of(expected, rows(shown.stdout))
        assert sorted(map(str, found)) == sorted(map(str, expected)), path
