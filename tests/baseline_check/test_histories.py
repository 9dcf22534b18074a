from datetime import date, datetime, timedelta

from gridsettle.parsers.messages import writing
from gridsettle.parsers.paths import InputFile
from gridsettle.parsers.site_histories import Selection, read_histories
from support import site

DAY, NEXT_DAY = date(2019, 7, 15), date(2019, 7, 16)
RAMP = [*range(1, 13), *range(12, 0, -1)]


def export(name, columns, first=f"{DAY} 00:00", minutes=60, time="time"):
    start = datetime.fromisoformat(first)
    lines = [",".join([time, *columns])] + [
        ",".join([str(start + timedelta(minutes=minutes * n)), *map(str, values)])
        for n, values in enumerate(zip(*columns.values(), strict=True))
    ]
    return InputFile(name, name, "\n".join(lines).encode())


def message(made):
    return InputFile(made[0], made[0], made[1])


def read(*files, **selection):
    return read_histories(files, Selection(**selection))


def loads(found):
    return {own.name: dict(own.meters[0].hourly_kwh) for own in found.sites}


def test_each_column_of_each_file_is_a_site_named_as_briefly_as_can_be():
    wide = export("in/wide.csv", {"A kWh": RAMP, "B kWh": RAMP, "Q kvarh": RAMP})
    assert list(loads(read(wide))) == ["A kWh", "B kWh"]
    twins = [export(f"{folder}/x.csv", {"kWh": RAMP}) for folder in "ab"]
    assert list(loads(read(wide, *twins))) == ["wide: A kWh", "wide: B kWh", "a/x.csv", "b/x.csv"]


def test_a_stamp_that_does_not_show_is_assumed_aloud():
    found = read(
        export("starts.csv", {"kWh": RAMP}),
        export("ends.csv", {"kWh": RAMP}, first=f"{DAY} 01:00"),
        export("named.csv", {"kWh": RAMP}, first=f"{DAY} 01:00", time="interval end"),
    )
    assert loads(found) == {name: {DAY: RAMP} for name in ("starts", "ends", "named")}
    assert [str(warning)[:47] for warning in found.warnings] == [
        "starts.csv: each time is taken for the start of",
        "ends.csv: each time is taken for the end of its",
    ]


def test_one_quarter_hour_of_zero_voids_its_day_only_on_request():
    file = export("a.csv", {"kW": [0] + [8] * 191}, minutes=15, time="start")
    assert loads(read(file))["a"] == {DAY: [6] + [8] * 23, NEXT_DAY: [8] * 24}
    assert loads(read(file, zero_is_missing=True))["a"] == {DAY: None, NEXT_DAY: [8] * 24}


def test_zeros_in_messages_are_pointed_out_or_void_their_day():
    file = message(site.metering(DAY, [0] + [8] * 23))
    assert "--zero-is-missing" in read(file).warnings[0].cause
    assert loads(read(file, zero_is_missing=True)) == {"001/01": {DAY: None}}


def test_files_join_in_the_middle_of_a_day():
    first = export("1.csv", {"kWh": RAMP[:10]}, time="start")
    second = export("2.csv", {"kWh": RAMP[10:]}, first=f"{DAY} 10:00", time="start")
    assert loads(read(first, second, join=True)) == {"kWh": {DAY: RAMP}}
    assert "--join" in read(first, second).warnings[0].cause


def test_files_that_disagree_do_not_join():
    files = [export(f"{kwh}.csv", {"kWh": [kwh] * 24}, time="start") for kwh in (1, 2)]
    found = read(*files, join=True)
    assert found.sites == []
    assert str(found.faults[0]).startswith("2.csv, kWh: the hour from 2019-07-15 00:00 has another")
    assert read(*files).warnings == []
    assert [len(own.meters) for own in read(*files, as_one=True).sites] == [2]


def test_the_higher_number_wins_in_any_order():
    files = [message(site.metering(DAY, [number] * 24, number)) for number in (2, 3, 1)]
    assert list(loads(read(*files))["001/01"][DAY]) == [3] * 24


def test_points_and_channels():
    content = writing.write_metering(
        sender_inn=site.AGGREGATOR,
        sender_name="Агрегатор",
        day=DAY,
        number=1,
        created_at=site.at(NEXT_DAY, "01:00"),
        points=[
            writing.PointValues("1", "Ввод", {"01": [5] * 48, "02": [1] * 48}),
            writing.PointValues("2", "Фидер", {"02": [3] * 48}),
        ],
    )
    file = InputFile("m.xml", "m.xml", content)
    assert list(loads(read(file))) == ["1/01", "2/02"]
    net = read(file, channels={"01": 1, "02": -1}, points=["1", "2", "3"])
    assert [(m.sign, m.hourly_kwh[DAY][0]) for m in net.sites[0].meters] == [(1, 10), (-1, 2)]
    assert list(map(str, net.faults)) == [
        "point 2: it has no channel 01, only 02. See --channel.",
        "point 3: no 80020 message has this measuring point. Check --point.",
    ]


def test_a_bad_file_is_named_and_the_rest_are_read():
    found = read(
        export("typo.csv", {"kWh": [1, "x", 1]}),
        export("old.csv", {"kWh": RAMP}, first="1970-01-15 00:00", time="start"),
        export("huge.csv", {"MWh": [10**6] * 24}, time="start"),
        InputFile("cut.xml", "cut.xml", site.metering(DAY)[1][:300]),
        InputFile("page.html", "page.html", b"<!doctype html>"),
        message(site.availability(DAY)),
        export("good.csv", {"kWh": RAMP}, time="start"),
    )
    assert list(loads(found)) == ["good"]
    assert [fault.file for fault in found.faults] == ["typo.csv", "old.csv", "huge.csv", "cut.xml"]
    assert found.faults[0].line == 3
