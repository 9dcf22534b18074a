"""One cluster serves the module. The tests that destroy it come last."""

import os
import signal
import sys
from datetime import date

import pytest
from typer.testing import CliRunner

from gridsettle.cli import group_data
from gridsettle.cli.main import app
from gridsettle.models.balancing.savings import savings
from gridsettle.orchestration import market_steps
from gridsettle.orchestration.resources import Site
from gridsettle.parsers.clearing import case_files
from gridsettle.schemas.progress import no_progress
from gridsettle.schemas.settings import WorkerSettings
from gridsettle.store.executors import WorkerError, open_executor
from gridsettle.store.executors import cluster as cluster_module
from gridsettle.store.rebuild import rebuild_ledger
from gridsettle.store.rule_versions import RuleVersion
from gridsettle.store.scratch import scratch_home
from support import homes, site
from support.case_tables import write_folder
from support.cleared import congested
from support.cluster import Cluster, closed_address, has_ended, name_scheduler, until
from support.command import gridsettle
from support.synthetic_groups import synthetic_group

REMOTE = "import gridsettle.executors.remote as remote"
DAY = date(2019, 7, 15)
ARRIVALS = [
    site.availability(DAY),
    site.event(DAY),
    site.metering(DAY, site.cut(150)),
    site.metering(DAY, number=2, clock="13:00"),
    ("cut.xml", site.metering(DAY, number=3)[1][:700], site.at(DAY, "09:00", 1)),
]
STATUSES = ["accepted", "accepted", "accepted", "late", "rejected"]


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    yield cluster
    cluster.stop()


@pytest.fixture
def cluster(started):
    return started.ready()


@pytest.fixture(params=["undisturbed", "with a worker killed"])
def on_cluster(request, cluster):
    """Does the work, and gives its result and the tasks that workers finished for it."""

    def do(work):
        before = cluster.finished()
        if request.param == "undisturbed":
            result = work()
        else:
            result = cluster.interrupted(work, cluster.kill)
            assert len(cluster.workers()) == 1
        return result, cluster.finished() - before

    return do


@pytest.fixture
def case(tmp_path):
    write_folder(tmp_path / "case", case_files(congested()))
    return tmp_path / "case"


def command(*arguments):
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.stderr
    return done.stdout


def opened(address, wait_s=5):
    return open_executor(WorkerSettings(scheduler=address, wait_s=wait_s), 1)


def loaded(home):
    """Every row that the warehouse has about the messages."""
    with homes.ledger(home) as warehouse:
        tables = warehouse.rows(
            """select table_name from duckdb_tables()
            where schema_name = 'ledger' and table_name <> 'cursor'"""
        )
        return {t: sorted(map(str, warehouse.rows(f"from ledger.{t}"))) for (t,) in tables}


def statuses(home):
    by_file = {row["file"]: row["status"] for row in homes.table(home, "messages")}
    return [by_file[name] for name, _, _ in ARRIVALS]


def test_parsing_loads_the_same_rows(cluster, on_cluster, home, monkeypatch):
    monkeypatch.setattr("gridsettle.store.workers.TASK_BYTES", 1)
    homes.ingest(home, ARRIVALS)
    here = loaded(home)
    home.warehouse.unlink()
    name_scheduler(home, cluster.address)
    assert on_cluster(lambda: loaded(home)) == (here, {"parse_contents": len(ARRIVALS)})
    assert statuses(home) == STATUSES


def test_a_failed_ingest_loses_nothing_and_an_archived_scheduler_is_never_called(home):
    name_scheduler(home, closed_address(), wait_s=1)
    archived = RuleVersion.current(home)
    with pytest.raises(WorkerError, match="cannot be reached"):
        homes.ingest(home, ARRIVALS)

    # As `act verify` does it.
    with scratch_home(home.archive) as past:
        past.journal.path.write_bytes(home.journal.path.read_bytes())
        archived.lay_out(past)
        assert statuses(past) == STATUSES

    name_scheduler(home, "")
    assert statuses(home) == STATUSES
    rebuild_ledger(home, RuleVersion.current(home), no_progress)
    assert statuses(home) == STATUSES


def test_naming_a_scheduler_makes_nothing_stale_and_show_needs_none(july):
    name_scheduler(july, closed_address())
    done = CliRunner().invoke(app, ["show", "settlement", "--home", str(july.root)])
    assert (done.exit_code, done.stderr) == (0, "")
    assert "2300.00" in done.stdout


def test_clear_gives_the_same_tables(cluster, on_cluster, case, tmp_path):
    def clear(folder, *options):
        printed = command("clear", case, "--out", tmp_path / folder, "--gap", 0, *options)
        return printed, {path.name: path.read_text() for path in (tmp_path / folder).glob("*.csv")}

    there, tasks = on_cluster(lambda: clear("there", "--scheduler", cluster.address))
    assert there == clear("here")
    assert "coal,1,1,160.000000" in there[1]["dispatch.csv"]
    assert tasks == {"commit": 2}


def test_the_daily_run_pre_clears_on_the_homes_cluster(cluster, home):
    def schedules():
        commitments = market_steps.pre_clear(Site(home.root), congested())
        return {province: each.schedule for province, each in commitments.items()}

    here, before = schedules(), cluster.finished()
    name_scheduler(home, cluster.address)
    assert schedules() == here
    assert cluster.finished() - before == {"commit": 2}


def test_subgroup_backtests_give_the_same_costs(cluster, on_cluster, home, monkeypatch):
    monkeypatch.setattr(group_data, "series_of", lambda *_: synthetic_group(1, 40, 5, bias=0.1))
    words = "group backtest g --from 2024-02-05 --to 2024-02-06 --method ridge --subgroups"

    def backtest():
        return command(*words.split(), "--workers", 1, "--format", "csv", "--home", home.root)

    here = backtest()
    name_scheduler(home, cluster.address)
    # 2^5 - 1 - 5 = 26 subgroups, eight to a task.
    assert on_cluster(backtest) == (here, {"backtest_chunk": 4})
    assert len(here.splitlines()) == 1 + 26


def test_a_reports_savings_are_the_same(cluster):
    month = (synthetic_group(2, 34, 3, bias=0.1), date(2024, 2, 1), "ridge")
    with opened(cluster.address) as workers:
        there = savings(*month, executor=workers)
    assert there == savings(*month)
    assert [len(each.member_ids) for each in there.by_coefficients] == [2, 2, 2, 3]


def test_tasks_run_in_the_workers_folders_and_their_errors_come_back(cluster):
    with opened(cluster.address) as workers:
        assert workers.at_once == 2
        assert workers.submit(os.getpid).result() in {p.pid for p in cluster.workers().values()}
        assert workers.submit(os.path.exists, "pyproject.toml").result() is False
        with pytest.raises(ModuleNotFoundError):
            workers.submit(__import__, "the_tasks_own_mistake").result()


@pytest.mark.parametrize(
    ("spoil", "mend", "complaint"),
    [
        (
            f"{REMOTE}; remote.installation()['gridsettle code'] = 'older'",
            f"{REMOTE}; remote.installation.cache_clear()",
            "it has gridsettle code older, not [0-9a-f]{12}",
        ),
        (
            "import sys; sys.modules['gridsettle.executors.remote'] = None",
            "import sys; del sys.modules['gridsettle.executors.remote']",
            "it cannot load gridsettle",
        ),
    ],
    ids=["other code", "no gridsettle"],
)
def test_an_unfit_worker_is_refused_at_the_start_or_later(cluster, spoil, mend, complaint):
    with opened(cluster.address) as workers:
        cluster.on_workers(spoil)
        try:
            with pytest.raises(WorkerError, match=complaint):
                workers.submit(abs, -1).result(60)
            named = f"{min(cluster.workers())}: {complaint}"
            with pytest.raises(WorkerError, match=named), opened(cluster.address):
                pass
        finally:
            cluster.on_workers(mend)


def test_an_unreachable_scheduler_is_an_error_that_clear_can_override(home, case, tmp_path):
    name_scheduler(home, address := closed_address(), wait_s=1)
    done = gridsettle("clear", case, "--out", tmp_path / "out", home=home.root, expect=2)
    [line] = done.stderr.splitlines()
    assert f"{address} cannot be reached" in line
    assert not (tmp_path / "out" / "prices.csv").exists()
    command("clear", case, "--out", tmp_path / "out", "--home", home.root, "--scheduler", "")
    assert (tmp_path / "out" / "prices.csv").exists()


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.delitem(sys.modules, cluster_module.__name__)
    monkeypatch.setitem(sys.modules, "dask", None)
    with pytest.raises(WorkerError, match=r"gridsettle\[dask\]"), opened(closed_address()):
        pass


def test_a_scheduler_that_falls_silent_is_an_error(cluster, monkeypatch):
    monkeypatch.setattr(cluster_module, "LEAST_SILENCE_S", 1)
    try:
        with opened(cluster.address, wait_s=2) as workers:
            cluster.scheduler.send_signal(signal.SIGSTOP)
            with pytest.raises(WorkerError, match="was lost during the work"):
                workers.submit(abs, -1).result(60)
    finally:
        cluster.scheduler.send_signal(signal.SIGCONT)


def test_losing_every_worker_is_an_error_and_so_is_having_none(cluster):
    with opened(cluster.address) as workers, pytest.raises(WorkerError, match="no worker"):
        cluster.interrupted(
            lambda: workers.submit(abs, -1).result(60), lambda _: cluster.kill(*cluster.workers())
        )
    with pytest.raises(WorkerError, match="has had no worker for 1 s"), opened(cluster.address, 1):
        pass


def test_losing_the_scheduler_is_an_error(started):
    cluster = started.ready(workers=1)

    def kill_scheduler(_):
        cluster.scheduler.kill()
        until(lambda: has_ended(cluster.scheduler.pid))

    with opened(cluster.address) as workers, pytest.raises(WorkerError, match="was lost"):
        cluster.interrupted(lambda: workers.submit(abs, -1).result(60), kill_scheduler)
