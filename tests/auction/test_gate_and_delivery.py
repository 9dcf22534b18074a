"""Trades that stand: the gate, late orders, undone trades, and delivery days."""

import pytest

import gridsettle
from support.feeding import FedHome
from support.feeds import lines

HEADER = "order_id,side,participant,location,volume_kwh,price,placed_at"
MORNING = (HEADER, "s,sell,p,A,8,3,2026-03-10 09:00", "b,buy,q,A,8,5,2026-03-10 09:30")
RIVAL = (HEADER, "c,buy,r,A,8,7,2026-03-10 11:00")
FOR_DAYS = (
    f"{HEADER},delivery_day",
    "s,sell,p,A,8,3,2026-03-08 09:00,2026-03-11",
    "b,buy,q,A,1,9,2026-03-08 10:00,2026-03-12",
    "c,buy,r,A,1,8,2026-03-08 11:00,",
    "d,buy,u,A,2,4,2026-03-09 10:00,2026-03-11",
)


def book(folder, *rows):
    (folder / "o.csv").write_bytes(lines(*rows))
    return gridsettle.auction(folder / "o.csv", rule="first", fee=0)


def test_a_later_file_undoes_a_trade_aloud_until_the_gate_and_never_after(tmp_path):
    home = FedHome(tmp_path / "home", settings='[auction]\ngate_closes = "18:00"')
    home.feed("morning.csv", *MORNING)
    home.api.ensure("trades")
    assert home.cells("trades", "buyer", "price", "provisional") == ["q 3.00 1"]
    assert home.heard() == ""

    home.feed("rival.csv", *RIVAL)
    home.at("2026-03-10T18:00:01+02:00")
    assert home.cells("trades", "buyer", "provisional") == ["q 1"]  # as the book is stale
    home.api.ensure("trades")
    assert home.heard() == (
        "warning: A trade of 2026-03-10 is undone: p sold q 8 kWh at 3.00, by orders s and b. "
        "What has changed: orders (new: rival.csv)."
    )
    assert home.cells("undone_trades", "buyer", "volume_kwh") == ["q 8"]

    # Placed in time, but it arrives late. So does a cancellation.
    home.feed(
        "late.csv", HEADER, "d,buy,u,A,8,9,2026-03-10 17:00", "s,sell,p,A,0,,2026-03-10 17:30"
    )
    home.api.ensure("trades")
    assert home.heard().endswith("are late, and change nothing: late.csv:2, late.csv:3.")
    assert home.cells("trades", "buyer", "price", "provisional") == ["r 5.00 0"]
    assert "late.csv:2" in home.api.show("trades").caveats[0]


def test_an_order_meets_only_those_for_its_delivery_day(tmp_path):
    cleared = book(tmp_path, *FOR_DAYS)
    assert [(t.bid.order_id, t.volume_kwh) for t in cleared.outcome.trades] == [("d", 2)]
    left = [(row["order_id"], str(row["delivery_day"])) for row in cleared.table("open").records()]
    assert left == [("s", "2026-03-11"), ("b", "2026-03-12"), ("c", "None")]


def test_in_a_home_an_order_is_in_the_book_of_its_delivery_day(tmp_path):
    home = FedHome(tmp_path / "home", settings="[auction]\ngate_closes = 08:00:00")
    home.feed("orders.csv", *FOR_DAYS)
    home.api.ensure("trades")
    assert home.cells("trades", "day", "buy_order", "provisional") == ["2026-03-11 d 1"]
    assert home.heard().endswith("change nothing: orders.csv:4.")


def test_a_delivery_day_in_the_past_is_refused(tmp_path):
    with pytest.raises(gridsettle.InputError, match=r"o.csv, line 2, delivery_day: 2026-03-07 was"):
        book(tmp_path, FOR_DAYS[0], "s,sell,p,A,8,3,2026-03-08 00:30,2026-03-07")
