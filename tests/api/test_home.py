import subprocess
import sys
from datetime import date
from decimal import Decimal

import pytest

import gridsettle
from gridsettle.api.frames import as_frame
from gridsettle.schemas.table import Table
from support import site


def test_importing_the_package_loads_nothing_heavy():
    script = "import sys, gridsettle; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"duckdb", "pydantic", "pandas", "numpy", "dagster", "typer"} & set(loaded)


@pytest.mark.parametrize("name", gridsettle.__all__)
def test_every_public_name_is_there_and_described(name):
    assert getattr(gridsettle, name).__doc__.strip().splitlines()[0].endswith(".")


@pytest.mark.slow
def test_a_month_is_settled_from_text_paths_and_nothing_is_printed(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    home = gridsettle.Home.create("pilot")
    for name, content in site.RULE_FILES.items():
        (home.folder / name).write_bytes(content)
    (tmp_path / "messages").mkdir()
    log = ["file,received_at"]
    for name, content, received_at in site.steady_july():
        (tmp_path / "messages" / name).write_bytes(content)
        log.append(f"{name},{received_at.isoformat()}")
    (tmp_path / "received.csv").write_text("\n".join(log))

    assert home.ingest(["messages"], received_log="received.csv").rejected == []
    assert home.run(month="2019-07").absent_messages == {}
    [row] = home.table("settlement", month="2019-07").to_dict("records")
    assert (row["object_id"], row["ready_days"], row["cost"]) == (site.OBJECT, 23, Decimal(2300))
    assert isinstance(row["cost"], Decimal)
    assert home.status() == []
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda home: home.table("costs"), "no table 'costs'"),
        (lambda home: home.table("events", month="July"), "not a month"),
        (lambda home: home.run(), "Give one of"),
        (lambda home: home.run(day="2019-02-30"), "not a day"),
        (lambda home: home.ensure("costs"), "no target 'costs'"),
        (lambda home: home.ingest("nowhere"), "nowhere"),
        (lambda home: home.ingest([], received_log="nowhere.csv"), "nowhere.csv: No such file"),
        (lambda home: home.audit("nowhere.csv", "2019-07"), "nowhere.csv: No such file"),
        (lambda home: home.call_event("2019-07-15", 25), "from 1 to 24"),
        (lambda home: gridsettle.Home(home.folder / "inbox"), "not a gridsettle home"),
        (lambda home: gridsettle.auction("nowhere.csv", rule="third", fee=0), "not one of"),
        (lambda home: gridsettle.control("nowhere.csv", plan=1, tolerance=1), "No such file"),
    ],
)
def test_a_mistake_raises_one_of_our_errors(home, call, words):
    with pytest.raises(gridsettle.GridsettleError, match=words):
        call(gridsettle.Home(home.root))


def test_the_clock_that_is_passed_in_stamps_an_arrival(home, tmp_path):
    name, content, in_time = site.metering(site.EVENT_DAY)
    (tmp_path / name).write_bytes(content)
    then = gridsettle.Home(home.root, clock=lambda: in_time)
    assert [file.status for file in then.ingest(tmp_path / name).files] == ["accepted"]
    assert list(then.table("messages").received_at) == [in_time]
    assert {entry.recorded_at for _, entry in home.journal.read()} == {in_time}


def test_a_frame_turns_no_gap_into_a_float_or_a_zero():
    rows = [(2**60 + 1, Decimal("0.10"), True, date(2019, 7, 1)), (None,) * 4]
    frame = as_frame(Table(("number", "cost", "met", "day"), rows))
    assert tuple(frame.iloc[0]) == rows[0]
    assert frame.iloc[1].isna().all()
