"""From a day's case to prices, an event, and the month's settlement."""

from datetime import UTC, date, datetime

import pytest

from gridsettle.models.clearing import two_level
from gridsettle.orchestration import runs
from gridsettle.orchestration.instance import open_instance
from gridsettle.orchestration.resources import Site
from gridsettle.parsers.clearing import case_zip
from gridsettle.parsers.messages import parse_message
from gridsettle.schemas.clearing.results import SolverError
from gridsettle.schemas.progress import no_progress
from gridsettle.store.home import Home
from gridsettle.store.rebuild import rebuild_ledger
from gridsettle.store.rule_versions import RuleVersion
from support import group, homes, site
from support.cases import one_bus, thermal
from support.daemon import Daemon
from support.site import EVENT_DAY, at

EVE = date(2019, 7, 14)


def case_file(day, load_mw, clock="13:00", **slow):
    units = thermal("base", 10, 100), thermal("peak", 10, 300, **slow)
    return f"{day}.zip", case_zip(one_bus(load_mw, *units, day=day)), at(day, clock, -1)


# The object's 0.1 MW takes the dear unit off the margin in hours 9 to 12.
TIGHT = [10.05 if 9 <= hour <= 12 else 5 for hour in range(1, 25)]


@pytest.fixture
def market(tmp_path):
    objects = site.REGISTRY["registry/objects.csv"].replace("_per_mw\n", "_per_mw,bus\n")
    files = site.RULE_FILES | {"registry/objects.csv": objects.replace("000\n", "000,a\n").encode()}
    home = Home.create(tmp_path / "home", files)
    homes.ingest(home, [m for m in site.steady_july() if not m[0].startswith("event")])
    return home


def play(home, *clocks):
    """Only the market's and the notice's ticks, and the sensor that retries them."""
    with open_instance(home) as instance:
        daemon = Daemon(home, instance, at(EVE, "13:59"), only=("clear_market", "send_notices"))
        for clock in clocks:
            daemon.run_until(at(EVE, clock))
    return daemon


@pytest.mark.slow
def test_the_clearing_calls_an_event_that_is_paid_and_its_prices_serve_a_group(market):
    homes.ingest(market, [case_file(EVENT_DAY, TIGHT)])
    play(market, "17:06")

    [day] = homes.table(market, "clearings")
    # Before: 4 x 10.05 x 300 + 20 x 5 x 100. After: 4 x 9.95 x 100 + 10,000.
    assert (day["payment_before"], day["payment_after"]) == ("22060.00", "13980.00")
    assert (day["event_called"], day["largest_price_fall"]) == ("1", "0.666667")
    homes.run(market, [date(2019, 7, 31)])
    [event] = homes.table(market, "events")
    assert (event["day"], event["start_hour"], event["met"]) == ("2019-07-15", "9", "1")

    prices = "time,minutes,imbalance\n2019-07-15T08:00+03:00,60,400\n"
    homes.ingest(market, [("i.csv", prices.encode(), datetime.now(UTC))], market="resm:A")
    output = "member_id,time,minutes,forecast_mwh,actual_mwh\nw,2019-07-15T08:00+03:00,60,5,3\n"
    group.settle(market, output, members="group_id,member_id,technology,market\ng,w,wind,resm:A\n")
    # 2 MWh short, at 420 against the cleared 300.
    assert homes.table(market, "allocation")[0]["v1_cost"] == "240.00"


@pytest.mark.slow
def test_after_a_solver_failure_there_are_no_prices_and_a_notice_of_no_event(market, monkeypatch):
    def fail(*_):
        raise SolverError("HiGHS gave up.")

    monkeypatch.setattr(two_level, "redispatch", fail)
    homes.ingest(market, [case_file(EVENT_DAY, TIGHT)])
    daemon = play(market, "17:06", "18:10", "18:30")

    tries = [f"{at:%H:%M}" for at, job, _ in daemon.runs if job == "clear_market"]
    assert tries == ["14:00", "17:06"]
    assert homes.table(market, "clearings") == homes.table(market, "bus_prices") == []
    [notice] = market.outbox.glob("notice_*.xml")
    assert parse_message(notice.read_bytes()).event_occurred is False


@pytest.mark.slow
def test_a_day_starts_where_the_last_ended_and_follows_its_correction(tmp_path):
    home = Home.create(tmp_path / "home")
    slow = {"min_mw": 2, "min_up_hours": 4}

    def hours_on():
        runs.clear_days(Site(home.root), EVENT_DAY)
        rows = [row for row in homes.table(home, "dispatch") if row["unit_id"] == "peak"]
        return [r["period"] for r in rows if r["day"] == str(EVENT_DAY) and r["on"] == "1"]

    # Started in the last hour, it owes three more of its four.
    flat = [5] * 24
    last_hour_peak = [*flat[:-1], 15]
    homes.ingest(home, [case_file(EVE, last_hour_peak, **slow), case_file(EVENT_DAY, flat, **slow)])
    assert hours_on() == ["1", "2", "3"]
    homes.ingest(home, [case_file(EVE, flat, "13:30", **slow)])
    assert hours_on() == []

    before = [homes.table(home, name) for name in ("clearings", "dispatch", "bus_prices")]
    assert "too late for a notice" in before[0][1]["reason"]
    rebuild_ledger(home, RuleVersion.current(home), no_progress)
    assert [homes.table(home, name) for name in ("clearings", "dispatch", "bus_prices")] == before
