import csv
import json
from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest
from typer.testing import CliRunner

from gridsettle.cli.main import app
from gridsettle.models.clearing import level_1, two_level
from gridsettle.orchestration import solver_pool
from gridsettle.parsers.clearing import case_files
from gridsettle.schemas.clearing.outcome import CheckError, Violation
from gridsettle.schemas.clearing.results import SolverError
from gridsettle.schemas.errors import InputError
from support.case_tables import write_folder
from support.cleared import COAL, GAS, congested
from support.command import in_process, rows


def saved(folder, case):
    return write_folder(folder, case_files(case))


def run(*arguments):
    return CliRunner().invoke(app, ["clear", *map(str, arguments)])


def summary(out):
    return json.loads((out / "summary.json").read_text(), parse_float=Decimal)


def lines(path):
    return path.read_text().splitlines()


@pytest.fixture
def case(tmp_path):
    return saved(tmp_path / "case", congested())


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def test_the_files_and_columns_of_a_result(case, out):
    done = run(case, "--out", out, "--gap", "0", "--joint", "--format", "csv")
    assert done.exit_code == 0
    assert "production_cost,19500.00,15900.00,15900.00" in done.stdout.splitlines()
    assert lines(out / "dispatch.csv") == [
        "unit_id,period,on,mw",
        *("coal,1,1,160.000000", "coal,2,1,160.000000", "gas,1,1,40.000000", "gas,2,1,140.000000"),
    ]
    assert lines(out / "prices.csv")[::3] == [
        "bus_id,period,price,energy,congestion,exchange,capped",
        "b,1,50.0000,20.0000,30.0000,0.0000,0",
    ]
    assert lines(out / "flows.csv")[:2] == [
        "line_id,period,mw,limit_mw,provinces_alone_mw",
        "a-b,1,60.000000,60.000000,0.000000",
    ]
    assert lines(out / "binding_limits.csv")[1] == "line,a-b,1,30.0000"
    accounts = rows((out / "settlement.csv").read_text())
    assert sum(Decimal(row["amount"]) for row in accounts) == -3600
    result = summary(out)
    assert [result[k] for k in ("status", "total_cost", "bound", "gap")] == [
        "optimal",
        15900,
        None,
        None,
    ]
    assert [solve["gap"] for solve in result["solves"]] == [0] * 4
    assert list(result["comparison"]) == ["provinces_alone", "two_level", "joint"]


def test_an_unservable_case_says_what_is_short_and_exits_1(tmp_path, out, monkeypatch):
    monkeypatch.chdir(tmp_path)
    case = saved(tmp_path / "case", congested([100] * 3, [100, 330, 315]))
    done = in_process("clear", case, "--out", out, expect=1)
    told = "Province B: load is not served (at b): periods 2-3, at worst 20 MW in period 2."
    assert told in done.stderr
    assert summary(out)["status"] == "short"
    assert lines(out / "shortages.csv")[1:] == ["B,2,load,b,20.000000", "B,3,load,b,5.000000"]
    capped = [row for row in rows((out / "prices.csv").read_text()) if row["capped"] == "1"]
    assert [(row["bus_id"], row["price"]) for row in capped] == [("b", "10000.0000")] * 2
    assert sorted(path.name for path in tmp_path.iterdir()) == ["case", "out"]


def test_the_next_day_owes_what_is_left_of_a_minimum_time(tmp_path, out):
    units = COAL, replace(GAS, min_up_hours=3)
    first = saved(tmp_path / "first", congested(units=units, day=date(2025, 3, 1)))
    second = saved(tmp_path / "second", congested([9, 9], [0, 0], units, day=date(2025, 3, 2)))
    assert run(first, "--out", out).exit_code == 0
    assert run(second, "--out", out, "--state", out / "state.csv").exit_code == 1
    assert lines(out / "dispatch.csv")[3:] == ["gas,1,1,20.000000", "gas,2,0,0.000000"]
    assert [each["constraint"] for each in summary(out)["shortages"]] == ["surplus"]


@pytest.mark.parametrize(
    "failure",
    [SolverError("HiGHS failed"), CheckError("level 2", [Violation("line", "a-b", 1, 5)])],
)
def test_a_failed_run_leaves_no_prices_but_spares_what_is_not_its_own(
    case, out, monkeypatch, failure
):
    run(case, "--out", out)
    (out / "notes.txt").touch()

    def fail(*_):
        assert not (out / "prices.csv").exists()
        raise failure

    monkeypatch.setattr(two_level, "redispatch", fail)
    assert run(case, "--out", out, "--state", out / "state.csv").exception is failure
    assert sorted(path.name for path in out.iterdir()) == ["notes.txt", "state.csv", "summary.json"]
    none = {"total_cost": None, "bound": None, "gap": None}
    assert summary(out) == {"status": "failed", "error": str(failure)} | none


def test_a_case_that_cannot_be_read_leaves_no_old_prices_either(case, out):
    run(case, "--out", out)
    (case / "buses.csv").write_text("nonsense\n1\n")
    assert isinstance(run(case, "--out", out).exception, InputError)
    assert [path.name for path in out.iterdir()] == ["summary.json"]


def test_results_do_not_overwrite_a_case(case):
    before = {path: path.read_bytes() for path in case.iterdir()}
    done = run(case, "--out", case)
    assert (done.exit_code, "It holds a case" in done.stderr) == (2, True)
    assert {path: path.read_bytes() for path in case.iterdir()} == before


@pytest.mark.parametrize(
    "option", ["--gap=1", "--gap=1%", "--gap=nan", "--time-limit=0", "--dc-model=ac"]
)
def test_wrong_usage_names_the_option(case, out, option):
    done = run(case, "--out", out, option)
    assert (done.exit_code, option.split("=")[0] in done.stderr) == (2, True)
    assert not out.exists()


@pytest.mark.parametrize("dc_model", ["matpower", "series"])
def test_a_matpower_file_costs_its_reference(reference, out, dc_model):
    market, name = reference / "data/market", "pglib-opf/pglib_opf_case30_ieee.m"
    with (market / "references.csv").open() as stream:
        costs = {(row["case"], row["dc_model"]): row["best_cost"] for row in csv.DictReader(stream)}
    assert run(market / name, "--out", out, "--dc-model", dc_model).exit_code == 0
    result = summary(out)
    assert result["total_cost"] == result["bound"] == Decimal(costs[name, dc_model])


def test_provinces_in_processes_give_what_one_process_does(case, out, monkeypatch):
    monkeypatch.setattr(solver_pool, "WORTH_A_POOL", 0)
    monkeypatch.setattr(solver_pool, "usable_cores", lambda: 2)
    monkeypatch.delattr(level_1, "commit")  # so only another process can do it
    in_process("clear", case, "--out", out)
    assert summary(out)["total_cost"] == 15900


@pytest.mark.slow
def test_a_summer_day_of_rts_gmlc_is_safe_and_served(reference, out, monkeypatch):
    monkeypatch.setattr(solver_pool, "usable_cores", lambda: 1)
    source = reference / "data/market/rts-gmlc"
    in_process("clear", source, "--day", "2020-07-15", "--gap", "0.1", "--out", out)
    result = summary(out)
    assert (result["status"], result["shortages"]) == ("optimal", [])
    assert result["schedules_checked"] == 3 * (1 + 3) + 1
    flows = rows((out / "flows.csv").read_text())
    assert len(flows) == 120 * 24
    assert max(abs(float(row["mw"])) - float(row["limit_mw"]) for row in flows) < 0.001

    with (source / "timeseries_data_files/Load/DAY_AHEAD_regional_Load.csv").open() as stream:
        hours = [row for row in csv.DictReader(stream) if (row["Month"], row["Day"]) == ("7", "15")]
    dispatch = rows((out / "dispatch.csv").read_text())
    assert len(hours) == 24
    for hour in hours:
        generated = sum(float(row["mw"]) for row in dispatch if row["period"] == hour["Period"])
        assert generated == pytest.approx(sum(float(hour[area]) for area in "123"), abs=0.01)
