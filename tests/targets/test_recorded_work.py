"""Dagster records the work that was done, and no other."""

import shutil
import subprocess
import sys
from datetime import date
from pathlib import Path

import pytest
from dagster import AssetKey, DagsterEventType, build_sensor_context

import gridsettle
from gridsettle import transforms
from gridsettle.build.dbt import runner
from gridsettle.orchestration import sensors
from gridsettle.orchestration.definitions import definitions, defs
from gridsettle.orchestration.instance import open_instance
from gridsettle.orchestration.partitions import range_tags
from gridsettle.orchestration.resources import HOME
from gridsettle.services.context import HomeContext
from gridsettle.store.home import Home
from support import group, homes, site

pytestmark = pytest.mark.slow

OUTPUT = (
    "member_id,time,forecast_mwh,actual_mwh\na,2025-03-11 10:00,10,8\na,2025-03-12 10:00,10,8\n"
)
PRICES = (
    "time,day_ahead,surplus,shortfall\n2025-03-11 10:00,100,50,200\n2025-03-12 10:00,100,50,200\n"
)


def materialised(home):
    with open_instance(home) as instance:
        kind = DagsterEventType.ASSET_MATERIALIZATION
        events = (e for run in instance.get_runs() for e in instance.all_logs(run.run_id, kind))
        found = (event.asset_materialization for event in events)
        return sorted((each.asset_key.to_user_string(), each.partition or "") for each in found)


def computed(home):
    intake = ("ledger/", "rules", "outbox")
    return [each for each in materialised(home) if not each[0].startswith(intake)]


def materialise(home, asset, first, last):
    with open_instance(home) as instance:
        job = definitions(HomeContext(home.root)).resolve_implicit_global_asset_job_def()
        result = job.execute_in_process(
            instance=instance,
            asset_selection=[AssetKey.from_user_string(asset)],
            tags=range_tags(first, last),
        )
    assert result.success


@pytest.fixture
def bidding(tmp_path):
    members = "group_id,member_id,technology\ng,a,wind\n"
    return group.settle(Home.create(tmp_path / "home"), OUTPUT, PRICES, members=members)


def test_a_run_with_nothing_stale_starts_no_dbt_and_materialises_nothing(july, monkeypatch):
    gridsettle.Home(july.root).run(month="2019-07")
    before = materialised(july)
    assert computed(july) == [("draft_acts", "2019-07-01")]
    monkeypatch.setattr(runner, "build", lambda *_: pytest.fail("dbt was started"))
    gridsettle.Home(july.root).run(month="2019-07")
    assert materialised(july) == before


def test_a_resend_materialises_its_own_day_and_those_that_rest_on_it(july):
    homes.ingest(july, [site.metering(date(2019, 7, 30), number=2)])
    gridsettle.Home(july.root).run(month="2019-07")
    partitions = {}
    for asset, partition in computed(july):
        partitions.setdefault(asset, []).append(partition)
    assert partitions["intermediate/hourly_loads"] == ["2019-07-30"]
    assert partitions["marts/readiness"] == ["2019-07-30", "2019-07-31"]
    assert partitions["settlement"] == ["2019-07-01"]
    assert "marts/eligibility" not in partitions


def test_a_month_without_a_contract_is_not_materialised(july):
    materialise(july, "settlement", date(2019, 10, 1), date(2019, 10, 1))
    assert computed(july) == []


def test_an_asset_fails_its_check_while_status_lists_it(july):
    def passes():
        with open_instance(july) as instance:
            context = build_sensor_context(
                instance=instance, resources={HOME: HomeContext(july.root)}
            )
            events = sensors.watch_staleness.evaluate_tick(context).asset_events
        return {event.asset_key.to_user_string(): event.passed for event in events}

    assert passes()["settlement"]
    homes.ingest(july, [site.metering(site.EVENT_DAY, number=2)])
    now = passes()
    assert (now["settlement"], now["marts/events"], now["marts/eligibility"]) == (
        False,
        False,
        True,
    )


def test_the_graph_has_the_edges_from_cleared_prices_and_issued_notices():
    ancestors = defs.resolve_asset_graph().get_ancestor_asset_keys
    assert AssetKey("event_notices") in ancestors(AssetKey("settlement"))
    assert AssetKey("market_results") in ancestors(AssetKey("bids"))


def test_a_backfill_of_two_days_writes_two_files(bidding):
    materialise(bidding, "bids", date(2025, 3, 10), date(2025, 3, 11))
    written = sorted(path.name[:10] for path in (bidding.reports / "bids").iterdir())
    assert written == ["2025-03-11", "2025-03-12"]
    assert computed(bidding) == [("bids", "2025-03-10"), ("bids", "2025-03-11")]


def test_dbt_by_hand_refuses_and_says_why(bidding, tmp_path):
    project = shutil.copytree(Path(transforms.__file__).parent, tmp_path / "project")
    places = ["--project-dir", project, "--profiles-dir", project]
    done = subprocess.run(
        [Path(sys.executable).with_name("dbt"), "build", *places, "--select", "tag:balancing"],
        cwd=bidding.root,
        capture_output=True,
        text=True,
    )
    assert done.returncode != 0
    assert "cannot build them by hand. Run `gridsettle run`" in done.stdout
