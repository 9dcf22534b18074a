"""However a home came by its inputs, its tables are those of a fresh one."""

import random
from datetime import date
from itertools import groupby
from unittest.mock import Mock

import pytest

from gridsettle.store import batches, results, slices
from gridsettle.store.home import Home
from support import homes, site
from support.site import EVENT_DAY, JULY, availability, cut, metering

TABLES = ("messages", "baselines", "eligibility", "readiness", "events", "settlement")
CHANGES = [
    availability(date(2019, 7, 3), ready=False, number=2),
    metering(date(2019, 6, 20), [1300] * 24, number=2),
    metering(date(2019, 7, 10), [-2] * 24, number=2),
    metering(EVENT_DAY, cut(99), number=2),
    metering(EVENT_DAY, cut(500), number=3, clock="12:00:01"),
]


def tables(home):
    return {name: homes.table(home, name) for name in TABLES}


def cost(home):
    [row] = homes.table(home, "settlement", JULY)
    return row["cost"]


@pytest.mark.slow
def test_order_repeats_and_runs_in_between_change_nothing(july, home, tmp_path):
    arrivals = site.steady_july() + CHANGES
    at_once = tables(homes.settle(tmp_path / "at-once", site.RULE_FILES, arrivals, [JULY]))
    assert at_once["settlement"][0]["ready_days"] == "21"

    homes.ingest(july, CHANGES)
    homes.run(july, [])
    assert tables(july) == at_once

    shuffled = random.Random(1).sample(arrivals * 2, k=2 * len(arrivals))
    for start in range(0, len(shuffled), 60):
        homes.ingest(home, shuffled[start : start + 60])
        homes.run(home, [date(2019, 7, 31)])
    assert tables(home) == at_once


@pytest.mark.slow
def test_day_by_day_gives_what_all_at_once_does(july, tmp_path):
    home = Home.create(tmp_path / "daily", site.RULE_FILES)
    arrivals = sorted(site.steady_july(), key=lambda arrival: arrival[2])
    for day, batch in groupby(arrivals, key=lambda arrival: max(arrival[2].date(), JULY)):
        homes.ingest(home, batch)
        if day.day in (1, 2, 14, 15, 16):
            homes.run(home, [min(day, date(2019, 7, 31))])
    assert tables(home) == tables(july)


@pytest.mark.slow
def test_a_day_whose_source_became_empty_loses_its_rows(july):
    assert [row["met"] for row in homes.table(july, "events")] == ["1"]
    homes.ingest(july, [availability(EVENT_DAY, ready=False, number=2)])
    homes.run(july, [])
    assert homes.table(july, "events") == []
    assert cost(july) == "2200.00"


def test_a_message_makes_stale_only_its_own_day_and_what_follows(july):
    homes.ingest(july, [metering(date(2019, 7, 29), number=2)])
    with homes.ledger(july) as warehouse:
        assert [day.day for day in slices.stale_days(warehouse, ["history"])] == [29]
        assert [day.day for day in slices.stale_days(warehouse, ["results"])] == [29, 30, 31]
        assert slices.stale_days(warehouse, ["eligibility"]) == []
        [caveat] = results.caveats(warehouse, "settlement", JULY)
    assert "Inputs have changed" in caveat


def test_a_sunday_makes_no_baseline_stale(july):
    homes.ingest(july, [metering(date(2019, 7, 28), number=2)])
    with homes.ledger(july) as warehouse:
        assert slices.stale_days(warehouse, slices.DBT_STAGES) == [date(2019, 7, 28)]
        assert slices.stale_days(warehouse, ["results"]) == []


def test_a_new_price_is_stale_until_the_next_run_and_a_new_name_is_not(july):
    objects = july.registry / "objects.csv"
    objects.write_bytes(objects.read_bytes().replace("Завод".encode(), b"Plant"))
    with homes.ledger(july) as warehouse:
        assert results.caveats(warehouse, "settlement", JULY) == []
    objects.write_bytes(objects.read_bytes().replace(b"23000", b"46000"))
    assert cost(july) == "2300.00"
    homes.run(july, [])
    assert cost(july) == "4600.00"


@pytest.mark.slow
def test_an_emptied_registry_empties_the_results(july):
    for table in july.registry.iterdir():
        table.unlink()
    homes.run(july, [])
    assert [name for name, rows in tables(july).items() if rows] == ["messages"]


@pytest.mark.slow
def test_a_build_in_batches_gives_what_one_batch_does(july, tmp_path, monkeypatch):
    # The one device's history weighs 180 before July, and July itself 190.
    monkeypatch.setattr(batches, "BATCH_WEIGHT", 150)
    monkeypatch.setattr(batches, "finish", Mock(wraps=batches.finish))
    home = homes.settle(tmp_path / "batched", site.RULE_FILES, site.steady_july(), [JULY])
    assert batches.finish.call_count == 3
    assert tables(home) == tables(july)
