"""One small file for each way in which a publisher's real file was misread or refused."""

import json
from datetime import datetime, timedelta
from decimal import Decimal
from pathlib import Path

import pytest

from gridsettle.parsers.feeds.reading import parse_feed
from gridsettle.parsers.messages import metering_rows
from gridsettle.parsers.paths import read_inputs
from gridsettle.parsers.site_histories import Selection, read_histories
from gridsettle.schemas.errors import InputError
from gridsettle.schemas.feeds import Placement
from gridsettle.schemas.meter_export import ExportLayout
from support.command import gridsettle, in_process, rows, show

NAMED = ("--to", "80020", "--sender", "7707083893", "--point", "722070007107101", "--out", "out")
MAY_20 = {"2024-05-20": [5] * 48}
MAY_20_AND_21 = {"2024-05-20": [5] * 48, "2024-05-21": [5] * 48}
EXPORTS = [
    ("dated-preamble", "meter.csv --unit kWh --column Consumption", MAY_20),
    ("day-by-hour-matrix", "days-down.csv --unit kWh", MAY_20_AND_21),
    ("day-by-hour-matrix", "hours-down.csv --unit kWh", MAY_20_AND_21),
    ("interval-over-clock-change", "meter.csv", {"2023-10-29": [2] * 48}),
    ("meter-html", "profile.html --stamp end", MAY_20),
    ("range-in-one-cell", "dash.csv", MAY_20),
    ("range-in-one-cell", "to.csv", MAY_20),
    (
        "repeated-hour-in-export",
        "meter.csv --timezone Europe/Berlin",
        {"2023-10-29": [5] * 6 + [10, 10, 15, 15] + [5] * 38},
    ),
    ("secondary-units", "meter.csv --stamp start --ratio 6000", {"2024-05-20": [150] * 48}),
    ("unix-five-minutes", "unix.csv --stamp start", MAY_20),
    ("unix-five-minutes", "five.csv --stamp start", {"2024-05-20": [6] * 48}),
]


@pytest.mark.parametrize(("folder", "arguments", "expected"), EXPORTS)
def test_an_export_is_converted(sample, folder, arguments, expected):
    sample(folder)
    assert "warning" not in in_process("convert", *arguments.split(), *NAMED).stderr
    written = {}
    for path in Path("out").iterdir():
        for row in metering_rows(path.read_bytes())[1]:
            written.setdefault(str(row.day), []).append(row.value)
    assert written == expected


@pytest.mark.parametrize(
    ("folder", "name"),
    [
        ("meter-html", "profile.html"),
        ("dated-preamble", "meter.csv"),
        ("range-in-one-cell", "to.csv"),
    ],
)
def test_a_baseline_check_reads_them_with_no_option(sample, folder, name):
    sample(folder)
    selection = Selection(ExportLayout(columns=["Consumption"] * (folder == "dated-preamble")))
    [site] = read_histories(read_inputs([Path(name)]), selection).sites
    assert {str(day): kwh for day, kwh in site.meters[0].hourly_kwh.items()} == {
        "2024-05-20": [10] * 24
    }


def test_secondary_units_are_pointed_out_and_fail_a_strict_check(sample):
    sample("secondary-units")
    told = in_process("convert", "meter.csv", "--stamp", "start", *NAMED).stderr
    assert "a day of about 1.2 kWh looks like secondary units" in told
    assert "--ratio" in told
    assert "[secondary-units]" in in_process("validate", "out", "--strict", expect=1).stdout
    again = ("convert", "meter.csv", "--stamp", "start", *NAMED, "--force", "--ratio", "1")
    assert "secondary" not in in_process(*again).stderr


def day_ahead(*prices):
    return [(Decimal(str(price)), None, None, None) for price in prices]


PRICES = [
    ("entsoe-clock-suffix/autumn.csv", "2024-10-26 22:00", 60, day_ahead(10, 20, 30, 40, 50)),
    ("entsoe-clock-suffix/spring.csv", "2024-03-30 23:00", 60, day_ahead(10, 20, 30)),
    ("entsoe-second-auction/both.csv", "2025-10-19 22:00", 60, day_ahead(50) * 24),
    ("euro-sign/prices.csv", "2024-05-19 21:00", 60, day_ahead(*(50.5 + n for n in range(24)))),
    ("price-layouts/pandas.csv", "2024-05-19 22:00", 60, day_ahead(50.5) * 24),
    ("price-layouts/quoted.csv", "2024-05-19 22:00", 60, day_ahead(50.5) * 24),
    ("price-layouts/elia.csv", "2024-05-19 22:00", 15, [(None, None, 40.5, 60.5)] * 96),
    ("price-layouts/ats.csv", "2024-05-19 21:00", 60, day_ahead(1500.5) * 24),
]
WARNINGS = {"both.csv": ["later-sequence"], "pandas.csv": ["read-as-prices"]}


@pytest.mark.parametrize(("path", "first", "minutes", "values"), PRICES, ids=[p[0] for p in PRICES])
def test_prices_are_read(sample, path, first, minutes, values):
    folder, name = path.split("/")
    sample(folder)
    [file] = json.loads(in_process("validate", name, "--format", "json").stdout)
    assert [finding["code"] for finding in file["findings"]] == WARNINGS.get(name, [])
    feed = parse_feed(Path(name).read_bytes(), Placement("main", False, "Europe/Kyiv"))
    start, step = datetime.fromisoformat(first), timedelta(minutes=minutes)
    assert [(period.time, period.minutes, period.values) for period in feed.tables["prices"]] == [
        (start + n * step, minutes, own) for n, own in enumerate(values)
    ]


@pytest.mark.slow
def test_a_second_auction_never_replaces_the_first(sample):
    sample("entsoe-second-auction")
    gridsettle("init", "home")
    gridsettle("ingest", "first.xml", home="home")
    for name in ("second.xml", "second.csv"):
        assert "only sequence 2" in gridsettle("ingest", name, home="home", expect=1).stderr
    gridsettle("run", "--day", "2025-10-20", home="home")
    prices = [Decimal(row["day_ahead"]) for row in show("home", "prices")]
    assert prices == [50] * 96


@pytest.mark.parametrize(
    ("path", "line", "words"),
    [
        ("matpower-code-ignored/logical-index.m", 19, "code changes this matrix"),
        ("matpower-code-ignored/scale-load.m", 19, "scale_load"),
        ("matpower-user-constraints/case.m", 20, r"mpc\.A"),
    ],
)
def test_a_case_that_code_or_constraints_change_is_refused(sample, path, line, words):
    folder, name = path.split("/")
    sample(folder)
    with pytest.raises(InputError, match=words) as refusal:
        in_process("clear", name, "--out", "o")
    assert [fault.line for fault in refusal.value.faults] == [line]


@pytest.mark.parametrize("name", ["case.m", "repeat.m"])
def test_rounded_or_repeated_cost_points_are_cleared(sample, name):
    sample("piecewise-rounding")
    in_process("clear", name, "--out", "o")
    summary = json.loads(Path("o/summary.json").read_text())
    assert (summary["status"], summary["total_cost"]) == ("optimal", pytest.approx(1000))
    prices = [float(row["price"]) for row in rows(Path("o/prices.csv").read_text())]
    assert prices == pytest.approx([10, 10])
