import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from gridsettle.cli.main import app
from gridsettle.parsers.load_control.stream import growing_lines
from support.command import rows
from support.feeds import lines

PUBLISHED = (6692, 6678, 6664, 6696, 6692, 6720, 6608, 6748, 6692, 6776, 6748, 6972, 6692)
PLAN = ("--plan", "1000", "--tolerance", "10")


@pytest.fixture
def control(tmp_path):
    def run(readings, *options, **files):
        for name, content in files.items():
            (tmp_path / f"{name}.csv").write_bytes(content)
            options += (f"--{name}", tmp_path / f"{name}.csv")
        (tmp_path / "r.csv").write_bytes(readings)
        source = "-" if "--journal" in options else tmp_path / "r.csv"
        arguments = ["control", source, "--format", "csv", *options]
        return CliRunner().invoke(app, list(map(str, arguments)), input=readings)

    return run


def test_the_published_case(control, tmp_path):
    options = ("--plan", 6690, "--limit", 6800, "--tolerance", 200, "--chart", tmp_path / "c.html")
    done = control(lines("power_kw", *PUBLISHED), *options)
    found = rows(done.stdout)
    assert [row["action"] for row in found] == ["hold"] * 13
    assert list(map(float, list(found[-1].values())[:6])) == [
        *(39, 4368.9, 4290, 6600, 6711.1, 6374.57)
    ]
    assert [row["minute"] for row in found if row["over_limit"] == "1"] == ["36"]
    assert "90.00 kWh were bought" in done.stderr
    assert "warning" not in done.stderr
    assert '"name":"forecast"' in (tmp_path / "c.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("mode", [(), ("--follow", "--idle", 0)])
@pytest.mark.parametrize(
    ("readings", "line"),
    [
        (("power_kw", 1000, "", 2000), 3),
        (("time,power_kw", "2025-01-01 10:00,1000", "2025-01-01 10:06,2000"), 3),
        (("time;power_kw", "2025-01-01 10:03;1000,0", "2025-01-01 10:09;2000"), 3),
        (("member_id,power_kw", "a,600", "b,400", "a,", "b,400", "a,1600", "b,400"), 4),
    ],
)
def test_a_gap_is_named_and_never_zero(control, readings, line, mode):
    done = control(lines(*readings), *PLAN, *mode)
    found = [(row["energy_kwh"], row["estimated"]) for row in rows(done.stdout)]
    assert found == [("50.00", "0"), ("100.00", "1"), ("200.00", "1")]
    assert f"r.csv, line {line}: gap" in done.stderr


def test_the_page_gives_a_periods_start_with_its_whole_offset(control, tmp_path):
    readings = lines("time,power_kw", "2025-01-01 10:00,1000")
    control(readings, *PLAN, "--timezone", "Asia/Kolkata", "--chart", tmp_path / "c.html")
    assert "<td>2025-01-01 10:00+05:30</td>" in (tmp_path / "c.html").read_text(encoding="utf-8")


def test_a_day_of_25_hours_with_a_command(control):
    hours = [0, 1, 2, 3, *range(3, 24)]
    readings = [f"2025-10-26 {h:02}:{m:02},2000" for h in hours for m in range(0, 60, 3)]
    plans = [f"2025-10-26 {h:02}:00,1500,700,-200,50" for h in hours]
    done = control(
        lines("time,power_kw", *readings),
        "--by-period",
        plans=lines("time,bilateral_kwh,day_ahead_kwh,intraday_kwh,tolerance_kwh", *plans),
        commands=lines("time,minutes,power_mw", "2025-10-26 23:00,30,-1"),
    )
    found = rows(done.stdout)
    assert [row["target_kwh"] for row in found] == [*["2000.00"] * 24, "1450.00"]
    assert {row["energy_kwh"] for row in found} == {"2000.00"}


@pytest.mark.parametrize(
    ("name", "table", "cause"),
    [
        ("plans", ("plan_kwh,tolerance_kwh", "-5,1"), "too small"),
        ("plans", ("plan_kwh,tolerance_kwh,limit_kwh", "5,9,8"), "larger than the limit"),
        ("plans", ("day_ahead_kwh,intraday_kwh,tolerance_kwh", "5,-6,1"), "more is sold"),
        ("plans", ("time,plan_kwh,tolerance_kwh", "2025-01-01 10:20,5,1"), "no period"),
        ("commands", ("time,minutes,power_mw", "2025-01-01 10:00,5,1.5"), "whole number"),
        ("commands", ("time,minutes,power_mw,kind", "2025-01-01 10:00,5,1,scheduled"), "15 min"),
    ],
)
def test_bad_input_names_its_row(control, name, table, cause):
    options = () if name == "plans" else PLAN
    error = str(control(lines("power_kw", 1), *options, **{name: lines(*table)}).exception)
    assert f"{name}.csv, line 2" in error
    assert cause in error


def test_a_restart_decides_as_it_would_have(control, tmp_path):
    loads = lines("load_id,power_kw,priority,least_off_minutes", "a,300,1,9", "b,300,2,9")
    whole = control(lines("power_kw", 1500, 0, 0, 0), *PLAN, loads=loads).stdout
    options = (*PLAN, "--follow", "--journal", tmp_path / "kept")
    assert control(b"power_kw\n1500\n0\n7", *options, loads=loads).exit_code == 1
    assert control(lines("power_kw", 0, 0), *options, loads=loads).stdout == whole
    assert rows(whole)[-1]["restore"] == "b+a"


def test_a_half_written_line_waits_for_its_end(tmp_path, monkeypatch):
    path = tmp_path / "r.csv"
    path.write_bytes(b"power_kw\n10")
    monkeypatch.setattr("time.sleep", lambda _: path.write_bytes(b"power_kw\n1000\n"))
    followed = growing_lines(path)
    assert [next(followed), next(followed)] == [b"power_kw\n", b"1000\n"]
    followed.close()


def test_each_decision_comes_before_the_next_reading():
    command = [sys.executable, "-m", "gridsettle", "control", "-", *PLAN, "--follow"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([*command, "--format", "json"], **pipes) as process:
        for text, action in (("power_kw\n1000\n", "hold"), ("2000\n", "shed")):
            process.stdin.write(text)
            process.stdin.flush()
            assert json.loads(process.stdout.readline())["action"] == action
    assert process.returncode == 0


def test_periods_with_no_reading_are_left_out(control):
    done = control(lines("time,power_kw", "2025-01-01 10:00,1000", "2025-01-01 13:00,2000"), *PLAN)
    assert [row["period"] for row in rows(done.stdout)] == [*["1"] * 20, "4"]
    assert "line 3: 2 whole period(s)" in done.stderr
