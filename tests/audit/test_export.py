import json
from datetime import UTC, date, datetime
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from gridsettle.cli.results import TableName
from gridsettle.store import results
from support import group, homes, site

pytestmark = pytest.mark.slow

MOMENT = pa.timestamp("us", "UTC")


@pytest.fixture(scope="module")
def audited(copy_audited):
    tables = (text.replace("2025-03-01", "2019-07-02") for text in (group.OUTPUT, group.PRICES))
    return group.settle(copy_audited(), *tables)


@pytest.fixture(scope="module")
def read(audited, command):
    command(audited, "export", "--month", "2019-07")
    return lambda name: pq.read_table(audited.reports / "parquet/2019-07" / f"{name}.parquet")


@pytest.mark.parametrize("name", TableName)
def test_every_table_of_show_is_written_without_floats_or_bare_times(read, name):
    for kind in read(name).schema.types:
        assert not pa.types.is_floating(kind)
        assert not pa.types.is_null(kind)
        assert kind == MOMENT or not pa.types.is_timestamp(kind)


@pytest.mark.parametrize("name", results.QUERIES)
def test_it_holds_what_show_prints(read, audited, name):
    with homes.ledger(audited) as warehouse:
        assert read(name).to_pylist() == results.result_table(warehouse, name, site.JULY).records()


def test_money_and_moments_are_exact(read, scenario):
    costs = {row["object_id"]: row["cost"] for row in read("settlement").to_pylist()}
    assert repr(costs[scenario.object_ids["silent"]]) == repr(Decimal("20000.00"))
    [late] = [row for row in read("deadlines").to_pylist() if row["status"] == "late"]
    assert late["received_at"] == datetime(2019, 7, 10, 9, 0, 1, tzinfo=UTC)
    assert min(read("messages")["day"].to_pylist()) == site.JULY


def test_a_table_with_no_rows_has_the_types_of_one_with_rows(read, audited, command, tmp_path):
    folder = tmp_path / "it's [a] *folder?"
    done = command(audited, "export", "--month", "2019-01", "--out", folder)
    assert "Nothing has been run" in done.stderr
    for name in TableName:
        with (folder / f"{name}.parquet").open("rb") as file:
            empty = pq.read_table(file)
        assert (empty.num_rows, empty.schema.types) == (0, read(name).schema.types), name


def test_a_new_table_of_show_is_exported_by_itself(home, command, monkeypatch):
    query = results.ResultQuery("ledger.arrivals", ("received_at",), "1", "received_at::date")
    monkeypatch.setitem(results.QUERIES, "arrivals", query)
    homes.ingest(home, [site.metering(date(2019, 7, 3))])
    command(home, "export")
    written = pq.read_table(home.reports / "parquet/all/arrivals.parquet").to_pylist()
    assert written == [{"received_at": datetime(2019, 7, 4, 6, tzinfo=UTC)}]


def test_a_table_never_built_leaves_no_file_of_an_earlier_export(home, command, tmp_path):
    (tmp_path / "events.parquet").write_bytes(b"earlier")
    assert "never been built: baselines" in command(home, "export", "--out", tmp_path).stderr
    assert not (tmp_path / "events.parquet").exists()


def test_a_stale_table_says_so_inside_its_file(july, command, tmp_path):
    homes.ingest(july, [site.metering(date(2019, 7, 3), site.cut(5), number=2)])
    assert "stale" in command(july, "export", "--out", tmp_path).stderr
    metadata = pq.read_metadata(tmp_path / "settlement.parquet").metadata
    [caveat] = json.loads(metadata[b"gridsettle_caveats"])
    assert "2019-07 was built, so it is stale" in caveat


def test_a_file_is_no_folder(home, command):
    done = command(home, "export", "--out", home.root / "gridsettle.toml", expect=2)
    assert "is a file" in done.stderr
