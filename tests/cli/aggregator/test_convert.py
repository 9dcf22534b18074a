from decimal import Decimal
from itertools import accumulate
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridsettle.parsers.conversion.half_hours import whole_kwh
from gridsettle.parsers.messages import metering_rows
from support import site
from support.command import rows

TO = ("--to", "80020", "--out", "out")
NAMED = (*TO, "--sender", site.AGGREGATOR, "--point", "007")
FIRST = Path("out/80020_7701000001_20190715_1.xml")
HEADER = "element,point_code,channel,day,start,end,value,status\n"


def export(minutes=30, values="1", heading="kWh", days=(15,), name="meter.csv"):
    stamps = [
        f"2019-07-{day} {minute // 60:02}:{minute % 60:02}"
        for day in days
        for minute in range(0, 1440, minutes)
    ]
    Path(name).write_text(f"start,{heading}\n" + "".join(f"{at},{values}\n" for at in stamps))
    return name


def written(path=FIRST):
    channels = {}
    for row in metering_rows(path.read_bytes())[1]:
        channels.setdefault(f"{row.point_code}/{row.channel}", []).append(row.value)
    return channels


def period_rows(lead="measuringpoint,007,01", value=5, status=""):
    clock = [f"{n // 2 % 24:02}{n % 2 * 30:02}" for n in range(49)]
    return [f"{lead},2019-07-15,{clock[n]},{clock[n + 1]},{value},{status}\n" for n in range(48)]


@pytest.mark.parametrize(
    ("minutes", "value", "heading", "expected"),
    [
        # Running totals 0.25, 0.5, 0.75, 1 round to 0, 1, 1, 1.
        (30, "0.25", "kWh", [0, 1, 0, 0] * 12),
        (15, "3", "kW", [2, 1] * 24),
        (15, "3", "kWh", [6] * 48),
        (60, "7", "kWh", [4, 3] * 24),
        (60, "8", "kW", [4] * 48),
    ],
)
def test_an_export_becomes_a_flawless_message(run, minutes, value, heading, expected):
    done = run("convert", export(minutes, value, heading), *NAMED, "--format", "csv")
    assert written() == {"007/01": expected}
    assert [row["total_kwh"] for row in rows(done.stdout)] == [str(sum(expected))]
    run("validate", "out", "--strict")


@given(st.lists(st.none() | st.decimals(0, 10**6, places=4), max_size=48))
def test_rounding_keeps_the_total_the_gaps_and_the_sign(values):
    rounded = whole_kwh(values)
    assert [kwh is None for kwh in rounded] == [kwh is None for kwh in values]
    assert all(kwh >= 0 for kwh in rounded if kwh)
    errors = ((a or 0) - (b or 0) for a, b in zip(values, rounded, strict=True))
    assert all(abs(drift) <= Decimal("0.5") for drift in accumulate(errors))


def test_gaps_stay_gaps_and_are_told(run):
    meter = Path(export(15, days=(15, 17)))
    meter.write_text(meter.read_text().replace("2019-07-15 00:45,1\n", ""))
    told = run("convert", meter, *NAMED, expect=1).stderr
    assert written() == {"007/01": [2, None] + [2] * 46}
    assert "no value for 00:30-01:00" in told
    assert "007/01 has no values on 1 of the days: 2019-07-16" in told
    assert [path.name[17:25] for path in sorted(Path("out").iterdir())] == ["20190715", "20190717"]
    run("convert", meter, *NAMED, "--day", "2019-07-17", "--number", "2")


def test_nothing_is_overwritten_unasked(run):
    run("convert", export(), *NAMED)
    longer = export(values="2", days=(14, 15))
    assert "already exists" in run("convert", longer, *NAMED, expect=2).stderr
    assert (list(Path("out").iterdir()), written()) == ([FIRST], {"007/01": [1] * 48})
    run("convert", longer, *NAMED, "--force")
    assert written() == {"007/01": [2] * 48}


def test_the_registry_supplies_sender_point_and_channel(run, home):
    meters = home.registry / "meters.csv"
    meters.write_text(meters.read_text().replace(",01,", ",02,"))
    run("convert", export(), *TO, "--home", home.root)
    assert written() == {"001/02": [1] * 48}
    run("validate", "out", "--strict", "--home", home.root, "--received-at", "2019-07-16 12:00")
    told = run("convert", export(), *NAMED, "--force", "--home", home.root).stderr
    assert "point 007 is not in the registry" in told


def test_of_several_registered_points_a_heading_or_an_option_must_choose(run, home):
    with (home.registry / "meters.csv").open("a") as meters:
        meters.write(f"{site.DEVICE},722070007107101,01,+\n")
    options = (*TO, "--home", home.root, "--unit", "kwh")
    assert "001/01, 722070007107101/01" in run("convert", export(), *options, expect=2).stderr
    run("convert", export(heading="722070007107101"), *options)
    assert list(written()) == ["722070007107101/01"]


def test_columns_go_with_their_channels(run):
    arguments = ("convert", export(values="1,2", heading="in kWh,out kWh"), *NAMED)
    arguments += ("--column", "out kWh", "--column", "in kWh")
    assert "Several columns would be written as 007/01" in run(*arguments, expect=2).stderr
    run(*arguments, "--channel", "02", "--channel", "01")
    assert written() == {"007/01": [1] * 48, "007/02": [2] * 48}


def test_exports_that_overlap_must_agree(run):
    run("convert", export(name="a.csv"), export(days=(15, 16), name="b.csv"), *NAMED)
    assert written() == {"007/01": [1] * 48}
    told = run("convert", "a.csv", export(values="2"), *NAMED, expect=2).stderr
    assert "meter.csv: 007/01 has 2 kWh for 2019-07-15 0000-0030 here, and 1 in a.csv" in told


def test_rows_go_there_and_back_with_their_flags_gaps_and_elements(run):
    lines = period_rows() + period_rows("measuringpoint,007,02", 6, "1")
    lines += period_rows("deliverypoint,008,01") + period_rows("peretok,A>B,", -3)
    lines[3] = lines[3].replace(",5,", ",,")
    Path("rows.csv").write_text(HEADER + "".join(lines))
    run("convert", "rows.csv", *TO, "--sender", site.AGGREGATOR, expect=1)
    assert run("convert", "out", "--to", "csv").stdout == Path("rows.csv").read_text()


def test_rows_that_a_spreadsheet_stripped_of_zeros(run):
    text = "".join(period_rows("measuringpoint,A7,1"))
    text = text.replace(",0000,", ",0,").replace(",0030,", ",30,").replace(",0100,", ",100,")
    Path("rows.csv").write_text(HEADER + text)
    run("convert", "rows.csv", *TO, "--sender", site.AGGREGATOR)
    assert written() == {"A7/01": [5] * 48}


@pytest.mark.parametrize(("repeated", "expect"), [(slice(4, 6), 0), (slice(6, 8), 2)])
def test_only_the_hour_of_a_clock_change_may_stand_twice(run, repeated, expect):
    Path("rows.csv").write_text(HEADER + "".join(period_rows() + period_rows(value=2)[repeated]))
    told = run("convert", "rows.csv", *TO, "--sender", site.AGGREGATOR, expect=expect).stderr
    if expect:
        assert "line 50: 007/01 has 2 kWh for 2019-07-15 0300-0330 here, and 5 in" in told
    else:
        assert written() == {"007/01": [5] * 4 + [7] * 2 + [5] * 42}


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ((*TO, "--point", "1"), "Give --sender"),
        ((*TO, "--sender", site.AGGREGATOR), "Give --point"),
        ((*TO, "--point", "1", "--sender", "../1"), "not a tax number"),
        ((*NAMED, "--channel", "1"), "two digits"),
        ((*NAMED, "--day", "2019-07-01"), "no values for 2019-07-01"),
        ((*NAMED, "--timezone", "Mars"), "not a time zone"),
        (("--to", "csv", "--point", "1"), "takes no options"),
    ],
)
def test_wrong_usage_writes_nothing(run, options, told):
    assert told in run("convert", export(), *options, expect=2).stderr
    assert not Path("out").exists()


def test_a_day_that_the_format_cannot_hold_writes_nothing(run):
    meter = Path(export())
    meter.write_text(meter.read_text().replace("2019", "1999"))
    assert "would be rejected" in run("convert", meter, *NAMED, expect=2).stderr
    assert not Path("out").exists()


def test_a_real_message_goes_there_and_back(run, reference):
    [sample] = (reference / "data/80020/samples").glob("80020_7704181109_*")
    Path("rows.csv").write_text(run("convert", sample, "--to", "csv").stdout)
    run("convert", "rows.csv", *TO, "--sender", "7704181109")
    assert run("convert", "out", "--to", "csv").stdout == Path("rows.csv").read_text()
