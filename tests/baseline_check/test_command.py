import csv
import io
from datetime import date

import pytest
import xlsxwriter
from typer.testing import CliRunner

from gridsettle.cli.main import app
from gridsettle.schemas.market_time import days_between
from gridsettle.store.home import Home
from support import browser, site
from support.command import gridsettle

DAYS = list(days_between(date(2019, 5, 13), date(2019, 7, 31)))
HOSTILE = "</script><b>Цех</b> & Co, kWh"


def check(*arguments):
    return CliRunner().invoke(app, ["baseline", "check", *map(str, arguments)])


@pytest.fixture(autouse=True)
def no_home(monkeypatch, tmp_path):
    monkeypatch.delenv("GRIDSETTLE_HOME", raising=False)
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
def test_a_workbook_of_two_sites_gives_two_rows_and_a_page(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "sites.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["start", HOSTILE, "New, kWh"])
        for row, (day, hour) in enumerate(((d, h) for d in DAYS for h in range(24)), 1):
            sheet.write_row(row, 0, [f"{day} {hour:02}:00", 1000, 5 if day.month == 7 else None])

    done = check("sites.xlsx", "--capacity", "0,1", "--format", "csv")
    assert done.exit_code == 1
    shown = ("site", "verdict", "cases", "met_by_cut", "reliable_cut_kw")
    assert [[row[name] for name in shown] for row in csv.DictReader(io.StringIO(done.stdout))] == [
        [HOSTILE, "eligible", "517", "1.000000", "100.000"],
        ["New, kWh", "untested", "", "", ""],
    ]
    assert "New, kWh: Too little history" in done.stderr

    page = tmp_path / "baseline-check.html"
    with browser.chromium() as chromium, browser.visit(chromium, page) as seen:
        assert seen.texts("h2") == [HOSTILE, "New, kWh"]
        assert seen.texts("#site-1 .value") == [
            *("eligible", "0.000", "0.000"),
            *("100.0 %", "0.0 %", "100.000 kW"),
        ]
        assert seen.page.locator("#site-1 .plot .cartesianlayer .scatterlayer .trace").count() == 7
        assert seen.requests == seen.errors == []


@pytest.mark.slow
def test_a_home_lends_its_settings_and_calendar_and_keeps_the_page(tmp_path):
    rule_files = {
        "gridsettle.toml": b"[demand_response]\nzone_2_peak_hours = [9, 10, 11]\n",
        "registry/calendar.csv": b"date,working\n2019-07-06,yes\n",
    }
    home = Home.create(tmp_path / "home", rule_files)
    (tmp_path / "xml").mkdir()
    for name, content, _ in map(site.metering, DAYS):
        (tmp_path / "xml" / name).write_bytes(content)

    done = check("xml", "--home", home.root, "--capacity", "100kW", "--zone", 2, "--duration", 2)
    assert done.exit_code == 0
    # 47 days and the working Saturday; events start at 9 or 10.
    assert "96 cases: 48 days, with 2 start hours each" in done.stderr
    assert "2019-07          20        0.000000  eligible" in done.stdout
    assert (home.reports / "baseline-check.html").exists()
    assert not home.warehouse.exists()


@pytest.mark.parametrize(
    ("options", "told"),
    [
        (["--capacity", "0"], "above 0"),
        (["--capacity", "-1"], "not a power"),
        (["--capacity", "1,500kW"], "two things"),
        (["--duration", "5"], "from 1 to 4"),
        (["--max-base-load", "5"], "Give --capacity"),
        (["--channel", "01-1"], "01-02"),
        (["--chart", "loads.csv"], ".html"),
    ],
)
def test_wrong_usage(options, told):
    done = check("loads.csv", *options)
    assert done.exit_code == 2
    assert told in done.stderr


def test_unusable_input_is_named():
    done = gridsettle("baseline", "check", "absent.csv", expect=2)
    assert "absent.csv: There is no such file" in done.stderr
