import json
from datetime import date, timedelta

import pytest
from typer.testing import CliRunner

from gridsettle.cli.main import app
from gridsettle.parsers.case_folders import zipped
from gridsettle.parsers.clearing import case_from_bytes, case_from_files
from gridsettle.parsers.feeds import feed_kind
from gridsettle.reports.case_workbook import case_workbook
from gridsettle.store import inbox
from support import homes, site
from support.case_tables import valley, write_folder

DAY = date(2026, 3, 2)
NOW = site.at(site.EVENT_DAY, "08:00")


def messages(home):
    with homes.ledger(home) as warehouse:
        return warehouse.rows(
            "select file, kind, day, status from ledger.message_status order by file"
        )


def look(home, *seconds):
    return [len(inbox.look(home, NOW + timedelta(seconds=each))) for each in seconds]


def test_a_workbook_a_zip_and_a_folder_are_accepted_and_read_back(home, tmp_path):
    case = case_from_files(valley())
    folder = write_folder(tmp_path / "in" / "a", valley())
    (folder.parent / "b.xlsx").write_bytes(case_workbook(case))
    (folder.parent / "c.zip").write_bytes(zipped({f"x/{n}": c for n, c in valley().items()}))
    options = [str(folder.parent), "--home", str(home.root)]
    checked = CliRunner().invoke(app, ["validate", *options, "--format", "json"])
    assert [(f["kind"], f["status"]) for f in json.loads(checked.stdout)] == [
        ("case", "accepted")
    ] * 3
    assert CliRunner().invoke(app, ["ingest", *options]).exit_code == 0
    assert messages(home) == [(n, "case", DAY, "accepted") for n in ("a.zip", "b.xlsx", "c.zip")]
    with homes.ledger(home) as warehouse:
        for file, sha256 in warehouse.rows("select file, sha256 from ledger.messages"):
            assert case_from_bytes(file, home.archive.get(sha256)) == case
    # So a mail is refused that brings one.
    assert feed_kind(zipped(valley())) == "case"


@pytest.mark.parametrize(
    ("changes", "line", "words"),
    [
        ({"steps": ("50,28", "50,2")}, 3, "steps.csv, column price: unit coal: offer prices"),
        ({"case": ("2026-03-02", "")}, None, "must name its day"),
        ({"units": None}, None, "the table units is missing"),
    ],
)
def test_a_bad_case_is_rejected_with_its_findings(home, changes, line, words):
    [outcome] = homes.ingest(home, [("day.zip", zipped(valley(**changes)), NOW)])
    [finding] = outcome.findings
    assert (finding.line, words in finding.message()) == (line, True)
    assert messages(home) == [("day.zip", "case", None, "rejected")]


def test_the_inbox_waits_for_a_folders_tables_and_takes_them_as_one(home):
    files = valley()
    units, lines = files.pop("units.csv"), files.pop("lines.csv")
    folder = write_folder(home.inbox / "monday", files)
    assert look(home, 0, 5) == [0, 0]
    (folder / "units.csv").write_bytes(units)
    (folder / "lines.csv.part").write_bytes(lines)
    assert look(home, 10, 15) == [0, 0]
    (folder / "lines.csv.part").rename(folder / "lines.csv")
    assert look(home, 20, 25) == [0, 1]
    assert messages(home) == [("monday.zip", "case", DAY, "accepted")]
    assert list(folder.iterdir()) == []
    [again] = homes.ingest(home, [("again.zip", zipped(valley()), NOW)])
    assert again.is_repeat


def test_a_folder_that_stays_incomplete_is_rejected(home):
    write_folder(home.inbox / "monday", valley(units=None))
    assert look(home, 0, 100, 600) == [0, 0, 1]
    assert messages(home) == [("monday.zip", "case", None, "rejected")]
