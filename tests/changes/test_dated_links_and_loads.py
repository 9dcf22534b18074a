"""The auction and load control follow dated rows and editions, and leave earlier days alone."""

import pytest

import gridsettle
from support.feeding import FedHome
from support.feeds import lines

ORDERS = [
    "order_id,side,participant,location,volume_kwh,price,placed_at",
    *("s,sell,p,A,10,3,2026-03-02 10:00", "b,buy,q,B,4,6,2026-03-02 11:00"),
    *("t,sell,p,A,10,3,2026-03-03 10:00", "c,buy,q,B,4,6,2026-03-03 11:00"),
]
LINKS = "from,to,start_date,end_date"
READINGS = ("time,power_kw", "2026-03-02 10:00,2000", "2026-03-03 10:00,2000")
PLANS = ("time,plan_kwh,tolerance_kwh", "2026-03-02 10:00,1000,10", "2026-03-03 10:00,1000,10")
LOADS = (
    "load_id,power_kw,priority,start_date,end_date",
    *("mill,2000,1,,2026-03-02", "mill,500,1,2026-03-03,", "kiln,600,2,2026-03-03,"),
)


def saved(folder, name, *rows):
    (folder / name).write_bytes(lines(*rows))
    return folder / name


def test_a_book_is_cleared_by_the_links_and_settings_of_its_day(tmp_path):
    home = FedHome(tmp_path / "home")
    home.feed("orders.csv", *ORDERS)
    home.feed("links.csv", "from,to", "A,B")
    home.api.ensure("trades")

    home.write("gridsettle.toml", "[[auction.changes]]", "since = 2026-03-03", 'rule = "first"')
    assert home.stale("trades") == ["2026-03-03"]
    home.api.ensure("trades")
    assert home.cells("trades", "day", "price") == ["2026-03-02 3.00", "2026-03-03 6.00"]

    home.feed("ended.csv", LINKS, "B,A,,2026-03-02")
    assert home.stale("trades") == ["2026-03-03"]
    home.api.ensure("trades")
    assert home.cells("trades", "day") == ["2026-03-02"]


def test_a_day_is_steered_by_the_loads_and_settings_of_its_day(tmp_path):
    home = FedHome(tmp_path / "home")
    home.feed("readings.csv", *READINGS)
    home.feed("plans.csv", *PLANS)
    home.feed("loads.csv", "load_id,power_kw,priority", "mill,2000,1")
    home.api.ensure("control")

    home.feed("dated.csv", *LOADS)
    edition = ("[[load_control.changes]]", "since = 2026-03-03", "interval_minutes = 6")
    home.write("gridsettle.toml", *edition)
    assert home.stale("control") == ["2026-03-03"]
    home.api.ensure("control")
    # 2000 kW against 888.9 required takes both of the second day's loads.
    assert home.cells("control", "minute", "energy_kwh", "shed") == [
        *("3 100.00 mill", "6 200.00 mill+kiln")
    ]


def test_without_a_home_the_dates_of_loads_count_too(tmp_path):
    readings = saved(tmp_path, "r.csv", *READINGS)
    loads = saved(tmp_path, "l.csv", LOADS[0], "mill,2000,1,,2026-03-01", "kiln,600,2,2026-03-03,")
    decided = gridsettle.control(readings, plan=1000, tolerance=10, loads=loads).decisions
    assert [(each.start.day, each.shed) for each in decided if each.shed] == [(3, ("kiln",))]


def test_without_a_home_a_book_has_one_set_of_links(tmp_path):
    links = saved(tmp_path, "l.csv", LINKS, "A,B,2026-03-03,")

    def trades(*rows):
        orders = saved(tmp_path, "o.csv", ORDERS[0], *rows)
        return len(gridsettle.auction(orders, rule="first", fee=0, links=links).outcome.trades)

    assert (trades(*ORDERS[1:3]), trades(*ORDERS[3:])) == (0, 1)
    with pytest.raises(gridsettle.GridsettleError, match=r"o.csv:4: this order is of 2026-03-03"):
        trades(*ORDERS[1:])


@pytest.mark.parametrize(
    "rows",
    [
        (LINKS, "A,B,,2026-03-05", "A,B,2026-03-05,"),
        (LOADS[0], "mill,1,1,,2026-03-05", "mill,2,1,2026-03-05,"),
    ],
)
def test_rows_that_overlap_are_refused_with_both_lines(tmp_path, rows):
    [checked] = gridsettle.validate([saved(tmp_path, "t.csv", *rows)])
    [finding] = checked.findings
    assert finding.line == 3
    assert "overlaps the one on line 2: both are in force on 2026-03-05" in finding.message()
