from datetime import date

import pytest
from dagster import materialize
from typer.testing import CliRunner

from gridsettle.cli.main import app
from gridsettle.orchestration.assets import auction, intake
from gridsettle.orchestration.auction_steps import clear_books
from gridsettle.orchestration.resources import Site
from gridsettle.store.rule_versions import RuleVersion
from support.feeds import lines

HEADER = "order_id,side,participant,location,volume_kwh,price,placed_at"
MONDAY, TUESDAY = date(2026, 3, 2), date(2026, 3, 3)
ORDERS = lines(
    HEADER,
    "s,sell,p,A,10,3,2026-03-02 10:00",
    "b,buy,q,B,4,6,2026-03-02 23:59",
    "s,sell,p,A,2,4,2026-03-02T22:00:00Z",  # midnight in Kyiv
    "c,buy,r,A,5,7,2026-03-03 10:00",
)
LINKS = lines("from,to", "B,A")


def command(home, *arguments):
    return CliRunner().invoke(app, [*arguments, "--home", str(home.root)], catch_exceptions=False)


def ingest(home, name, content):
    (home.root.parent / name).write_bytes(content)
    return command(home, "ingest", str(home.root.parent / name))


def shown(home, table):
    done = command(home, "show", table, "--format", "csv")
    return done.stdout.splitlines()[1:], done.stderr


def cleared(home):
    return clear_books(home, RuleVersion.current(home))


@pytest.mark.slow
def test_only_the_books_that_changed_are_cleared(home):
    assert cleared(home) == {}
    ingest(home, "orders.csv", ORDERS)
    assert "The book of 2026-03-02 is new or has changed" in shown(home, "trades")[1]
    assert cleared(home) == {MONDAY: 0, TUESDAY: 1}
    assert cleared(home) == {}
    ingest(home, "links.csv", LINKS)
    assert cleared(home) == {MONDAY: 1}
    ingest(home, "mended.csv", lines(HEADER, "c,buy,r,A,1.5,7,2026-03-03 10:00"))
    assert cleared(home) == {TUESDAY: 1}

    (home.root / "gridsettle.toml").write_text('[auction]\nrule = "first"\nfee = 0.25\n')
    assert cleared(home) == {MONDAY: 1, TUESDAY: 1}
    trades = [
        "2026-03-02,1,s,b,4,6.00,0.25,p,q,orders.csv:2,orders.csv:3",
        "2026-03-03,1,s,c,1.5,7.00,0.25,p,r,orders.csv:4,mended.csv:2",
    ]
    assert shown(home, "trades") == (trades, "")
    assert shown(home, "statements")[0][2:] == [
        "2026-03-03,p,0,1.5,0.00,10.125,0.375,10.125",
        "2026-03-03,r,1.5,0,10.50,0.00,0.00,-10.50",
    ]

    command(home, "rebuild")
    cleared(home)
    assert shown(home, "trades") == (trades, "")
    ingest(home, "no links.csv", lines("from,to"))
    assert cleared(home) == {MONDAY: 0}
    assert shown(home, "trades")[0] == trades[1:]


def test_a_bad_book_counts_for_nothing(home):
    bad = lines("x,buy,q,A,-1,5,2026-03-02 10:00", "y,buy,q,A,1,5.0000001,2026-03-02 10:00")
    done = ingest(home, "orders.csv", ORDERS + bad)
    assert done.exit_code == 1
    assert "orders.csv:6: error [table-fault] Column volume_kwh" in done.stderr
    assert "orders.csv:7: error [table-fault] Column price" in done.stderr
    assert cleared(home) == {}


def test_the_asset_clears_what_lies_in_the_inbox(home):
    (home.root / "inbox" / "orders.csv").write_bytes(ORDERS)
    (home.root / "inbox" / "links.csv").write_bytes(LINKS)
    assets = [intake.rules, intake.ledger, auction.trades]
    assert materialize(assets, resources={"site": Site(home.root)}).success
    assert [row.split(",")[:6] for row in shown(home, "trades")[0]] == [
        ["2026-03-02", "1", "s", "b", "4", "3.00"],
        ["2026-03-03", "1", "s", "c", "2", "4.00"],
    ]
