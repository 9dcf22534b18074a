"""`convert`, `validate` and `check_baseline`, called as a program calls them."""

import pickle
from pathlib import Path

import pytest

from gridsettle.api.baseline_check import check_baseline
from gridsettle.api.conversion import convert
from gridsettle.api.validation import validate
from gridsettle.schemas.errors import GridsettleError, InputError

WHOSE = {"sender": "7707083893", "point": "722070007107101"}


def test_paths_may_be_text_and_nothing_is_printed(sample, capfd):
    sample("secondary-units")
    written = convert("meter.csv", "80020", stamp="start", ratio="300/5*100", out="out", **WHOSE)
    assert [row["total_kwh"] for row in written.totals.records()] == [7200]
    assert validate("out").passes(strict=True)
    assert [row["value"] for row in convert(["out"], "csv").table.records()] == [150] * 48
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"ratio": 0}, "--ratio"),
        ({"ratio": "200/0"}, "--ratio"),
        ({"ratio": -5}, "--ratio"),
        ({"unit": "GWh"}, "--unit"),
        ({"interval": 7}, "--interval"),
        ({"timezone": "Mars"}, "--timezone"),
        ({"month": "May"}, "--month"),
        ({"day": "soon"}, "--day"),
        ({"colum": "kWh"}, "colum"),
    ],
)
def test_a_wrong_argument_is_named_and_nothing_is_written(sample, options, named):
    sample("secondary-units")
    with pytest.raises(GridsettleError, match=named) as raised:
        convert("meter.csv", "80020", stamp="start", out="out", **WHOSE, **options)
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)
    assert not Path("out").exists()


@pytest.mark.parametrize(
    "call",
    [
        validate,
        check_baseline,
        lambda path: convert(path, "csv"),
        lambda path: convert(path, "80020", **WHOSE),
    ],
)
def test_a_path_that_is_not_there_is_our_error(tmp_path, call):
    with pytest.raises(GridsettleError, match="absent"):
        call(str(tmp_path / "absent.csv"))


def test_a_cause_that_spoils_every_row_is_said_once(tmp_path):
    rows = [f"2024-05-20 {hour}:00,{hour} units" for hour in range(24)]
    (meter := tmp_path / "meter.csv").write_text("\n".join(["start,kWh", *rows]))
    with pytest.raises(InputError) as raised:
        convert(meter, "80020", out=tmp_path, **WHOSE)
    [fault] = raised.value.faults
    assert fault.line == 2
    assert "all 24 rows, down to line 25" in fault.cause
