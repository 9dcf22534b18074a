import json
import shutil
from contextlib import contextmanager

import pytest

from gridsettle.store import slices
from gridsettle.store.home import Home
from gridsettle.transforms import runner
from support import group, homes, site

pytestmark = pytest.mark.slow

# For every data test, a row that it must catch.
PLANTED = {
    "a_meter_has_one_winning_reading_a_day": "insert into scratch.staging.stg_readings from scratch.staging.stg_readings",
    "a_load_has_all_24_hours": "update intermediate.hourly_loads set load_kwh = [1, null]",
    "a_device_has_one_row_a_day": "insert into intermediate.device_days from intermediate.device_days",
    "a_device_has_one_contract_term_a_month": "insert into scratch.intermediate.device_months from scratch.intermediate.device_months",
    "a_window_lies_before_its_day": "update scratch.intermediate.window_days set window_day = day",
    "a_ready_device_has_a_reduction_in_every_event_hour": "update scratch.intermediate.event_hours set scaled_reduction_kwh = null",
    "an_adjustment_stays_within_its_limit": "update marts.baselines set adjusted_kwh = 1200.001",
    "a_device_has_one_verdict_a_month": "insert into marts.eligibility from marts.eligibility",
    "an_eligible_device_has_an_rrmse_within_the_limit": "update marts.eligibility set rrmse = 0.26",
    "an_object_is_judged_once_a_day": "insert into marts.readiness from marts.readiness",
    "an_object_that_is_not_ready_has_a_reason": "update marts.readiness set ready = false",
    "a_met_event_has_a_reduction_and_all_its_data": "update marts.events set is_data_withheld = true",
    "a_market_has_one_price_a_period": "insert into marts.prices from marts.prices",
    "a_period_has_a_cost_or_a_reason_for_having_none": "update marts.group_periods set error_cost = 0",
    "shares_add_up_to_the_groups_cost": "update marts.allocation set v2_cost = v2_cost + 0.01",
}  # fmt: skip


@pytest.fixture(scope="module")
def manifest():
    return json.loads(runner.manifest_path().read_text(encoding="utf-8"))


@pytest.fixture
def both(july, built_once, tmp_path, monkeypatch):
    """A home with the models of both services built, and their intermediate models kept."""

    def make(folder):
        home = Home.at(shutil.copytree(july.root, folder))
        monkeypatch.setenv("GRIDSETTLE_SCRATCH", str(folder / "scratch.duckdb"))
        with homes.ledger(home) as warehouse:
            slices.invalidate_all(warehouse)
        homes.run(home, [])
        group.settle(home, group.OUTPUT, group.PRICES)

    home = Home.at(shutil.copytree(built_once("both", make), tmp_path / "both"))
    monkeypatch.setenv("GRIDSETTLE_SCRATCH", str(home.root / "scratch.duckdb"))
    return home


@contextmanager
def with_scratch(home):
    with homes.ledger(home) as warehouse:
        warehouse.execute(f"attach '{home.root / 'scratch.duckdb'}'")
        yield warehouse


def built_columns(home):
    with with_scratch(home) as warehouse:
        return warehouse.rows("""
            select table_name, column_name, data_type from duckdb_columns()
            where schema_name in ('staging', 'intermediate', 'marts', 'results')
        """)


def test_the_unit_tests_pass(both, manifest):
    outcomes = runner.run(["test", "--select", "test_type:unit"], both.warehouse)
    assert len(outcomes) == len(manifest["unit_tests"]) > 0
    assert [outcome for outcome in outcomes if not outcome.is_good] == []


def test_every_data_test_catches_a_planted_row(both):
    with with_scratch(both) as warehouse:
        warehouse.execute(
            "insert into build.batch select target, owner, day, '' from build.partitions"
        )
        for sql in PLANTED.values():
            warehouse.execute(sql)
    outcomes = runner.run(["test", "--select", "test_type:data"], both.warehouse)
    statuses = {outcome.unique_id.split(".")[2]: outcome.status for outcome in outcomes}
    assert statuses == dict.fromkeys(PLANTED, "fail")


def test_every_column_is_documented(both, manifest):
    documented = {
        (node["name"], name)
        for node in manifest["nodes"].values()
        for name, column in node["columns"].items()
        if column["description"] and node["description"]
    }
    built = {
        (table, column)
        for table, column, _ in built_columns(both)
        if table not in ("settlement", "bids", "changed_acts")
    }
    assert built == documented


def test_no_energy_or_money_is_a_float(both):
    columns = built_columns(both)
    floats = {column for _, column, kind in columns if "DOUBLE" in kind or "FLOAT" in kind}
    assert floats == {"rrmse"}


def test_the_largest_readings_overflow_nothing(july):
    # Two days at the ledger's limit, and one more among the RRMSE days.
    wild = [
        site.metering(site.JULY.replace(month=6, day=d), [10**9 - 1] * 24, 2) for d in (3, 27, 28)
    ]
    homes.ingest(july, wild)
    homes.run(july, [])
    assert [row["verdict"] for row in homes.table(july, "eligibility")] == ["ineligible"]
