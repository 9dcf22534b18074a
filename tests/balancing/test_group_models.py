"""The dbt models of prices, imbalances and shares."""

import random
import shutil
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from gridsettle.orchestration import balancing_steps
from gridsettle.store import results
from gridsettle.store.home import Home
from support import group, homes

MARCH = date(2025, 3, 1)


@pytest.fixture(scope="module")
def settled(built_once):
    return Home.at(
        built_once("group", lambda f: group.settle(Home.create(f), group.OUTPUT, group.PRICES))
    )


def cells(home, table, *columns):
    return [tuple(row[column] for column in columns) for row in homes.table(home, table, MARCH)]


def test_surplus_and_shortfall_lie_five_percent_outside_both_prices(settled):
    assert cells(settled, "prices", "time", "surplus", "shortfall") == [
        ("2025-03-01T00:00:00+02:00", "95.00", "210.00"),
        ("2025-03-01T01:00:00+02:00", "-105.00", "-38.00"),
        ("2025-03-01T02:00:00+02:00", "95.00", "105.00"),
        ("2025-03-01T03:00:00+02:00", "95.00", "105.00"),
        ("2025-03-01T04:00:00+02:00", "", ""),
    ]


def test_the_cost_is_shared_period_by_period(settled):
    # 00:00: errors -6, -3, +1 cost 8 x 110 = 880. V1 by 6:3:0, V2 by 6:3:1. Alone: 660, 330, 5.
    # 01:00: errors 1, 1, 1 cost 3 x 5 = 15, which is 5 each under any rule.
    # 02:00: no error, but 4 too many were sold, for 20. By forecast that is 5, 15 and 0.
    assert cells(settled, "allocation", "standalone_cost", "v1_cost", "v2_cost") == [
        ("665.00", "596.67", "538.00"),
        ("335.00", "313.33", "284.00"),
        ("10.00", "5.00", "93.00"),
    ]
    # Payments: -8 x 210 + 3 x -105 - 4 x 105. March has 743 hours in Kyiv.
    assert cells(
        settled, "groups", "periods", "periods_left_out", "error_cost", "imbalance_payment"
    ) == [("743", "740", "915.00", "-2415.00")]


def test_a_period_that_lacks_a_figure_or_a_price_is_named(settled):
    assert cells(settled, "gaps", "left_out")[:2] == [("no figure of b",), ("no price",)]
    assert len(cells(settled, "imbalances", "time")) == 9


def test_a_day_with_no_history_is_bid_at_its_forecast_and_says_why(settled):
    [path], notes = balancing_steps.write_bids(settled, MARCH)
    first = path.read_text().splitlines()[1]
    assert first.startswith("g,a,2025-03-01T00:00:00+02:00,1.000000,10.000,")
    assert "history" in notes[0]


def test_later_files_correct_column_by_column_and_in_any_resolution(settled, tmp_path):
    home = Home.at(shutil.copytree(settled.root, tmp_path / "home"))
    quarters = [f"2025-03-01 00:{minute:02}" for minute in (0, 15, 30, 45)]
    prices = "time,imbalance\n" + "".join(
        f"{time},{price}\n" for time, price in zip(quarters, (100, 100, 300, 700), strict=True)
    )
    output = "member_id,time,actual_mwh\n" + "".join(f"a,{time},2.5\n" for time in quarters)
    homes.ingest(home, [("p.csv", prices.encode(), datetime.now(UTC))])
    with homes.ledger(home) as warehouse:
        assert "stale" in results.caveats(warehouse, "allocation", MARCH)[0]
    group.settle(home, output)

    assert cells(home, "prices", "day_ahead", "shortfall")[2:5] == [
        ("100.00", "315.00"),
        ("100.00", "735.00"),
        ("-100.00", "-38.00"),
    ]
    # 00:00 now has errors 0, -3, +1 and a mean shortfall price of 315: 2 x 215 in place of 880.
    assert cells(home, "groups", "error_cost") == [("465.00",)]


@pytest.mark.slow
def test_shares_add_up_and_no_error_earns_money_in_random_groups(tmp_path):
    rng = random.Random(5)
    hours = [f"2025-03-{day:02} {hour:02}:00" for day in (1, 2) for hour in range(24)]
    plants = [f"p{number}" for number in range(9)]
    members = "group_id,member_id,technology\n" + "".join(
        f"g{number},{plant},wind\n"
        for number in range(60)
        for plant in rng.sample(plants, rng.randint(1, 9))
    )

    def figure(limit):
        return rng.choice([0, 1, Decimal(rng.randint(-limit * 10**4, limit * 10**6)).scaleb(-6)])

    prices = "time,day_ahead,imbalance\n" + "".join(
        f"{hour},{figure(9000) - 3000:f},{figure(9000) - 3000:f}\n" for hour in hours
    )
    output = "member_id,time,forecast_mwh,actual_mwh,sold_mwh\n" + "".join(
        f"{plant},{hour},{figure(5000):f},{figure(5000):f},{rng.choice(['', 7])}\n"
        for plant in plants
        for hour in hours
    )
    home = group.settle(Home.create(tmp_path / "home"), output, prices, members=members)

    costs = dict(cells(home, "groups", "group_id", "error_cost"))
    assert len(costs) == 60
    for rule in ("v1_cost", "v2_cost"):
        shares = cells(home, "allocation", "group_id", rule)
        for group_id, cost in costs.items():
            assert sum(Decimal(share) for name, share in shares if name == group_id) == Decimal(
                cost
            )
    with homes.ledger(home) as warehouse:
        least = "select min(least(standalone_cost, v1_cost, v2_cost)) from marts.imbalances"
        assert warehouse.value(least) == 0
