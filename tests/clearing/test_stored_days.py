"""A home's cleared days: their settings, accounts, flows and monthly statements."""

import json
from dataclasses import replace
from datetime import date

import pytest
from plotly.offline import get_plotlyjs

from gridsettle.build.ensuring import ensure
from gridsettle.parsers.clearing import case_zip
from gridsettle.schemas.clearing.case import Line
from gridsettle.services.builds import open_build
from gridsettle.services.market.targets import CLEARING
from gridsettle.store.home import Home
from support import homes
from support.cases import one_bus, thermal
from support.cleared import COAL, GAS, congested
from support.site import at

FIRST, SECOND, FOURTH = (date(2019, 7, day) for day in (1, 2, 4))


def cleared(home, *cases, clock="13:00"):
    homes.ingest(home, [(f"{c.day}.zip", case_zip(c), at(c.day, clock, -1)) for c in cases])
    with open_build(home) as build:
        ensure(build, CLEARING)


def summary(home, day):
    return json.loads((home.reports / "market" / str(day) / "summary.json").read_text())


def column(home, table, name):
    return [row[name] for row in homes.table(home, table)]


@pytest.fixture
def home(tmp_path):
    return Home.create(tmp_path / "home")


def test_the_charts_script_is_archived_once_and_each_report_still_holds_it(home):
    cleared(home, congested(day=FIRST), congested(day=SECOND))
    script = get_plotlyjs().encode()
    assert sum(script in home.archive.get(sha256) for sha256 in home.archive.hashes()) == 1
    for day in (FIRST, SECOND):
        page = (home.reports / "market" / str(day) / "report.html").read_bytes()
        assert b"<script>" + script + b"</script>" in page


def test_a_month_sums_the_latest_clearing_of_each_day(home):
    cleared(home, congested(day=FIRST), congested(day=SECOND, limit_mw=10))
    cleared(home, congested(day=SECOND), clock="13:30")
    assert column(home, "flows", "mw") == ["60.000000"] * 4
    # Gas is on already on the second day, which so has no start to make whole.
    assert column(home, "spot_accounts", "net") == [
        *("-4200.00", "-15300.00", "6400.00", "9500.00", "3600.00"),
        *("-4000.00", "-15000.00", "6400.00", "9000.00", "3600.00"),
    ]
    rows = homes.table(home, "spot_statements", FIRST)
    assert [(r["month"], r["id"], r["days"], r["uplift"], r["net"]) for r in rows] == [
        ("2019-07", "region", "2", "0.00", "7200.00"),
        ("2019-07", "a", "2", "-200.00", "-8200.00"),
        ("2019-07", "b", "2", "-300.00", "-30300.00"),
        ("2019-07", "coal", "2", "0.00", "12800.00"),
        ("2019-07", "gas", "2", "500.00", "18500.00"),
    ]


def test_the_settings_reach_the_clearing_and_change_no_day_that_is_cleared(home):
    def twin_lines(day):
        lines = [Line(name, "a", "b", 100, 30) for name in "xy"]
        return replace(congested(units=(COAL, replace(GAS, start_ups=())), day=day), lines=lines)

    cleared(home, twin_lines(FIRST))
    settings = 'security = "n-1"\nemergency_factor = 1.5\nenforce_lost_load = true\n'
    (home.root / "gridsettle.toml").write_text(f"[clearing]\n{settings}")
    cleared(home, twin_lines(SECOND))
    # Each period's 15 MW less over the lines cost 50 - 20 more.
    assert column(home, "clearings", "total_cost") == ["15400.00", "16300.00"]
    assert [summary(home, day)["enforce_lost_load"] for day in (FIRST, SECOND)] == [False, True]


def test_a_skipped_day_is_warned_of(home):
    cleared(home, *(one_bus(5, thermal("base", 10, 100), day=d) for d in (FIRST, SECOND, FOURTH)))
    assert summary(home, FIRST)["warnings"] == summary(home, SECOND)["warnings"] == []
    (warning,) = summary(home, FOURTH)["warnings"]
    assert warning.startswith("2019-07-03 was not cleared")


def test_prices_are_filed_from_the_cases_own_midnight(home):
    cleared(home, one_bus(5, thermal("base", 10, 100), day=FIRST, timezone="Asia/Tokyo"))
    (filed,) = [row for row in homes.table(home, "messages") if row["file"].startswith("cleared")]
    assert b"2019-07-01T00:00:00+09:00" in home.archive.get(filed["sha256"])
