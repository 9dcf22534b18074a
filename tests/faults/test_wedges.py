"""No input, and no lack of memory, leaves a home that cannot be opened or that has lost a file."""

from dataclasses import replace
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

import gridsettle
from gridsettle.ledger.decisions import journal_if_loadable
from gridsettle.parsers.clearing import case_zip
from gridsettle.parsers.feeds import reading as feed_reading
from gridsettle.parsers.paths import InputFile
from gridsettle.schemas.journal import EventDecision
from gridsettle.services.context import HomeContext
from gridsettle.services.intake import archiving
from gridsettle.services.rebuilding import rebuild
from support import group, homes, site
from support.cases import one_bus, thermal
from support.feeds import lines

NOW = datetime(2025, 3, 4, tzinfo=UTC)
PRICES, OUTPUT = "time,day_ahead,imbalance", "member_id,time,forecast_mwh,actual_mwh"


def decision(fall):
    figures = {"payment_before": Decimal(10**24), "payment_after": None, "largest_price_fall": fall}
    return EventDecision(clearing_id=1, objects=0, reason="", **figures)


def as_in_format_1(home, *tables):
    files = [InputFile("old.csv", "old.csv", table) for table in tables]
    arrivals = [archiving.archive_file(home, file, NOW, "log") for file in files]
    archiving.record(home, [arrival.model_copy(update={"format": 1}) for arrival in arrivals])


def test_a_home_whose_journal_holds_huge_figures_opens(home):
    home.journal.append([decision(Decimal(2001))])
    with homes.ledger(home) as warehouse:
        stored = "select payment_before, largest_price_fall from ledger.event_decisions"
        assert warehouse.rows(stored) == [(10**24, 2001)]


def test_what_cannot_be_loaded_is_not_journalled(home):
    with homes.ledger(home) as warehouse:
        before = home.journal.content()
        with pytest.raises(gridsettle.GridsettleError, match="does not fit the ledger"):
            journal_if_loadable(warehouse, [decision(Decimal(1)), decision(Decimal(10**33))])
        assert home.journal.content() == before
        assert warehouse.rows("from ledger.event_decisions") == []


def test_what_cannot_be_settled_is_refused_at_its_line(home):
    scattered = [f"a,{2000 + n // 12}-{n % 12 + 1:02}-10 12:00,1,2" for n in range(37)]
    tables = [
        lines(PRICES, "2025-03-01 00:00,10000000,1", "2025-03-01 01:00,1,-10000000.000001"),
        lines(OUTPUT, "a,2025-03-01 00:00,8,100001"),
        lines(OUTPUT, *scattered),
        lines(OUTPUT, *scattered[:36]),
        lines(",".join(f"c{n}" for n in range(20_000)), "1," * 19_999 + "1"),
    ]
    outcomes = homes.ingest(home, [(f"{n}.csv", table, NOW) for n, table in enumerate(tables)])
    errors = [[f for f in each.findings if f.severity == "error"] for each in outcomes]
    assert [[(f.code, f.line) for f in own] for own in errors] == [
        [("figure-too-large", 3)],
        [("figure-too-large", 2)],
        [("rows-scattered", 38)],
        [],
        [("table-fault", 1)],
    ]
    assert "over 16,384 cells" in errors[-1][0].cause()


def test_a_lack_of_memory_is_no_verdict_and_leaves_the_old_warehouse(home, monkeypatch):
    homes.ingest(home, [("prices.csv", group.PRICES.encode(), NOW)])
    old = home.warehouse.stat().st_ino

    def starve(*_):
        raise MemoryError

    with monkeypatch.context() as patch:
        patch.setattr(feed_reading, "read_sheets", starve)
        with pytest.raises(gridsettle.StorageError, match="not enough memory"):
            gridsettle.Home(home.root).rebuild()
    assert home.warehouse.stat().st_ino == old
    assert [row["status"] for row in homes.table(home, "messages")] == ["accepted"]


def test_a_rebuild_that_fails_in_its_results_leaves_the_old_ones(july):
    opened = gridsettle.Home(july.root)
    assert list(opened.table("settlement")["cost"]) == [2300]
    manifest = (july.published / "manifest.json").read_bytes()
    with pytest.raises(ZeroDivisionError):
        rebuild(HomeContext(july.root), lambda *_: 1 / 0)
    assert (july.published / "manifest.json").read_bytes() == manifest
    assert [row["cost"] for row in homes.table(july, "settlement")] == ["2300.00"]


@pytest.mark.slow
def test_a_group_that_cannot_be_settled_holds_up_no_act(july):
    (july.registry / "members.csv").write_text("group_id,member_id,technology\ng,a,wind\n")
    as_in_format_1(
        july,
        lines(OUTPUT, "a,2019-07-10 01:00,8,999999999"),
        lines(PRICES, "2019-07-10 01:00,999999999,-999999999"),
    )
    homes.ingest(july, [site.metering(date(2019, 7, 16), number=2)])  # so that it must be run
    warnings = []
    issued = gridsettle.Home(july.root, on_warning=warnings.append).issue_acts("2019-07")
    assert issued.acts[0].entry.cost == 2300
    assert any("do not rest on what failed" in warning for warning in warnings)


@pytest.mark.slow
def test_a_huge_case_is_cleared_and_its_unusable_prices_are_announced(home, caplog):
    day = date(2019, 7, 16)
    case = one_bus([10**12], thermal("only", 10**12, 10), day=day)
    case = replace(case, period_minutes=120)
    homes.ingest(home, [("case.zip", case_zip(case), site.at(day, "13:00", -1))])
    gridsettle.Home(home.root).ensure("clearing")
    assert [row["total_cost"] for row in homes.table(home, "clearings")] == [f"{2 * 10**13}.00"]
    assert "gives no market prices" in caplog.text


def test_a_cost_that_no_act_can_carry_is_named_and_mended_by_the_registry(july):
    objects, home = july.registry / "objects.csv", gridsettle.Home(july.root)
    usual = objects.read_text(encoding="utf-8")
    huge = usual.replace(",0.1,4,23000", ",999999999999,4,999999999999")
    objects.write_text(huge, encoding="utf-8")
    # Without the event, which so large an object would fail, the month is paid in full.
    notices = [row for row in home.show("messages").table.records() if row["kind"] == "event"]
    for notice in (row for row in notices if row["day"] == date(2019, 7, 15)):
        home.withdraw(notice["sha256"], reason="Test")
    with pytest.raises(gridsettle.GridsettleError, match=f"objects.csv: object {site.OBJECT}"):
        home.ensure("settlement")
    objects.write_text(usual, encoding="utf-8")
    home.ensure("settlement")
    assert list(home.table("settlement").cost) == [Decimal("2300.00")]
