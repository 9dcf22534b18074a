import shutil

from support.command import gridsettle, rows, show


def test_the_changing_quarter_gives_every_expected_table(reference, tmp_path):
    example, home = reference / "examples" / "changing-2024", tmp_path / "home"
    gridsettle("init", home)
    shutil.copytree(example / "registry", home / "registry", dirs_exist_ok=True)
    shutil.copy(example / "gridsettle.toml", home)
    gridsettle(
        "ingest", example / "messages.zip", "--received-log", example / "received.csv", home=home
    )
    gridsettle("run", "--from", "2024-10-01", "--to", "2024-12-31", home=home)

    tables = {path.stem for path in example.glob("expected/*/*.csv")}
    assert tables >= {"baselines", "eligibility", "events", "settlement"}
    for table in tables:
        paths = example.glob(f"expected/*/{table}.csv")
        expected = [row for path in paths for row in rows(path.read_text(encoding="utf-8"))]
        found = [[row[column] for column in expected[0]] for row in show(home, table)]
        assert sorted(found) == sorted(list(row.values()) for row in expected), table
