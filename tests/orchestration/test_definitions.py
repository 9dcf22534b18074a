from datetime import date
from pathlib import Path

import pytest
import yaml
from dagster import AssetKey, Definitions

from gridsettle.orchestration import runs
from gridsettle.orchestration.definitions import defs
from gridsettle.orchestration.instance import open_instance
from gridsettle.orchestration.resources import Site
from support import homes, site


def test_the_workspace_names_definitions_that_load():
    workspace = yaml.safe_load((Path(__file__).parents[2] / "workspace.yaml").read_text())
    module = workspace["load_from"][0]["python_module"]["module_name"]
    Definitions.validate_loadable(__import__(module, fromlist=["defs"]).defs)


def test_the_settlement_descends_from_the_ledger_and_no_asset_is_a_placeholder():
    graph = defs.resolve_asset_graph()
    ancestors = graph.get_ancestor_asset_keys(AssetKey("settlement"))
    for path in ("rules", "ledger/readings", "ledger/notices", "marts/eligibility"):
        assert AssetKey.from_user_string(path) in ancestors
    assert graph.external_asset_keys == set()


@pytest.mark.slow
def test_a_run_takes_the_inbox_and_is_recorded_with_its_partitions_and_checks(home):
    days = [date(2019, 6, 30), date(2019, 7, 1)]
    name, content, _ = site.metering(days[0])
    (home.inbox / name).write_bytes(content)
    runs.run_days(Site(home.root), *days)

    assert [row["status"] for row in homes.table(home, "messages")] == ["accepted"]
    with open_instance(home) as instance:
        assert [run.is_success for run in instance.get_runs()] == [True, True]
        built = instance.get_materialized_partitions
        # June has no contract, so nothing of it was built.
        assert built(AssetKey(["marts", "readiness"])) == {"2019-07-01"}
        assert built(AssetKey("settlement")) == {"2019-07-01"}
        checks = defs.resolve_asset_graph().get(AssetKey(["marts", "events"])).check_keys
        records = map(instance.get_latest_asset_check_evaluation_record, checks)
        assert [record.status.name for record in records] == ["SUCCEEDED"] * 2
