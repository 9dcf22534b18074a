import csv
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from gridsettle.parsers.meter_export import read_export
from gridsettle.parsers.series.units import unit_named_by
from gridsettle.schemas.errors import InputError
from gridsettle.schemas.meter_export import DateOrder, ExportLayout, Stamp, Unit
from support.exports import as_workbook

START, END = {"stamp": Stamp.START}, {"stamp": Stamp.END}
LAST_HOUR = {"15 23:00": 1, "15 23:30": 2}


def export(text, **layout):
    content = text if isinstance(text, bytes) else text.replace(" | ", "\n").encode()
    return read_export("meter.csv", content, ExportLayout(**layout))


def kwh(text, **layout):
    [series] = export(text, **layout).series
    assert {(start.year, start.month) for start in series.kwh} == {(2019, 7)}
    return {f"{start:%d %H:%M}": value for start, value in series.kwh.items()}


def refusal(text, **layout):
    with pytest.raises(InputError) as raised:
        export(text, **layout)
    return str(raised.value)


@pytest.mark.parametrize(
    ("text", "layout"),
    [
        ("time,kWh | 2019-07-15 23:00,1 | 2019-07-15 23:30,2", START),
        ("time,kWh | 2019-07-15 23:30,1 | 2019-07-16 00:00,2", END),
        ("time,kWh | 2019-07-15 23:30,1 | 2019-07-15 24:00,2", {}),
        ("time,kWh | 2019-07-15 23:30,2 | 2019-07-15 23:00,1", START),
        ("time,kW | 2019-07-15 23:00,2 | 2019-07-15 23:30,4", START),
        ("time,MWh | 2019-07-15 23:00,0.001 | 2019-07-15 23:30,0.002", START),
        ("time,load | 2019-07-15 23:00,2000 | 2019-07-15 23:30,4000", START | {"unit": Unit.W}),
        ("interval_start,kWh | 2019-07-15 23:00,1 | 2019-07-15 23:30,2", {}),
        ("Окончание;кВт·ч | 15.07.2019 23:30;1,0 | 16.07.2019 00:00;2,0", {}),
        ("time,kWh | 2019-07-15T20:00Z,1 | 2019-07-15T20:30Z,2", START),
        (
            "time,kWh | 2019-07-16 03:00,1 | 2019-07-16 03:30,2",
            START | {"zone": timezone(timedelta(hours=7))},
        ),
        ("date,time,kWh | 2019-07-15,23:00,1 | 2019-07-15,23:30,2", START),
        ("date,time,kWh | 2019-07-15,23:30,1 | ,24:00,2", {}),
        ("date,time,kWh | 7/15/2019,11:00 PM,1 | 7/15/2019,11:30 PM,2", START),
        ("date,time,kWh | 20190715,23:00,1 | 20190715,23:30,2", START),
        ("№;Дата;Время;кВтч | 1;15.07.2019;23:00-23:30;1 | 2;15.07.2019;23:30–00:00;2", {}),
        ("time,kWh | 2019-07-15 23:00 - 23:30,1 | 2019-07-15 23:30 - 24:00,2", {}),
        ("date,from,to,kWh | 2019-07-15,23:00,23:30,1 | 2019-07-15,23:30,00:00,2", {}),
        ("date,from,to,kWh | 2019-07-15,23:00,23:29,1 | 2019-07-15,23:30,23:59,2", {}),
        (
            "start,end,kWh | 2019-07-15 23:00,2019-07-15 23:30,1 | "
            "2019-07-15 23:30,2019-07-16 00:00,2",
            {},
        ),
        ("2019-07-15 23:00,1 | 2019-07-15 23:30,2", START | {"unit": Unit.KWH}),
        (",kWh | 2019-07-15 23:00,1 | 2019-07-15 23:30,2", START),
        ("time,A+ | ,kWh | 2019-07-15 23:00,1 | 2019-07-15 23:30,2", START),
        ("time,kvarh,kWh,RUB/kWh | 2019-07-15 23:00,7,1,5 | 2019-07-15 23:30,7,2,5", START),
        (
            "Профиль | 15.07.2019;16.07.2019 | Счётчик;12345 | Время;кВт*ч | "
            "15.07.2019 23:00;1 | 15.07.2019 23:30;2 | Итого;3",
            START,
        ),
    ],
)
def test_the_same_two_half_hours_in_every_layout(text, layout):
    assert kwh(text, **layout) == LAST_HOUR


@pytest.mark.parametrize(
    "rows",
    [
        [
            ["time", "kWh"],
            [datetime.fromisoformat("2019-07-15 23:29:59.997"), 1],
            [datetime.fromisoformat("2019-07-16 00:00"), 2],
        ],
        [
            ["date", "time", "kWh"],
            [date(2019, 7, 15), time(23, 30), 1],
            [date(2019, 7, 16), time(0), 2],
        ],
        [
            ["date", "time", "kWh"],
            [date(2019, 7, 15), timedelta(hours=23.5), 1],
            [date(2019, 7, 15), timedelta(hours=24), 2],
        ],
    ],
)
def test_a_workbook(rows):
    assert kwh(as_workbook({"Notes": [["nothing"]], "July": rows}), **END) == LAST_HOUR


def test_two_sheets_of_readings_need_a_choice():
    rows = [["time", "kWh"], ["2019-07-15 23:00", 1], ["2019-07-15 23:30", 2]]
    content = as_workbook({"A": [rows[0], ["2019-07-01 00:00", 9]], "B": rows})
    assert "--sheet" in refusal(content, **START)
    assert kwh(content, sheet="b", **START) == LAST_HOUR


def test_hours_by_number():
    text = "Дата;Час;кВт | 15.07.2019;23;5 | 15.07.2019;24;6"
    assert kwh(text) == {"15 22:00": 5, "15 23:00": 6}


@pytest.mark.parametrize("order", [1, -1])
def test_a_midnight_that_closes_its_own_date(order):
    rows = ["15/07/2019 23:30,1", "15/07/2019 23:45,2", "15/07/2019 00:00,3"]
    rows += [f"16/07/2019 {n // 4:02}:{n % 4 * 15:02},4" for n in (*range(1, 96), 0)]
    found = kwh(" | ".join(["date,kWh", *rows[::order]]))
    assert (found["15 23:30"], found["15 23:45"], found["16 23:45"], len(found)) == (2, 3, 4, 99)


def test_a_day_pasted_twice_is_no_closing_midnight():
    day = [f"2019-07-15 {hour:02}:00,{hour % 5}" for hour in range(24)]
    found = export(" | ".join(["time,kWh", *day, *day]), **START)
    assert found.series[0].day_kwh(date(2019, 7, 15)) == [hour % 5 for hour in range(24)]
    assert "line 26" in str(found.warnings[0])


def test_a_gap_is_not_zero_and_spoils_only_its_own_period():
    values = {
        "00:00": 1,
        "00:15": 2,
        "00:30": "",
        "00:45": 4,
        "01:00": 0,
        "01:15": 0,
        "01:30": "NaN",
    }
    text = " | ".join(["time,kWh", *(f"2019-07-15 {at},{value}" for at, value in values.items())])
    [series] = export(text, **START).series
    assert series.day_kwh(date(2019, 7, 15), 30) == [3, None, 0] + [None] * 45


def test_columns_go_by_heading_or_number_and_a_sign_tells_them_apart():
    text = "time;A+, kWh;A-, kWh;Q, kvar | 2019-07-15 23:00;1;2;6 | 2019-07-15 23:30;1;2;6"
    found = export(text, columns=["a- kwh", "2", "Q, kvar"], **START).series
    assert [set(series.kwh.values()) for series in found] == [{2}, {1}, {3}]


def test_the_order_of_dates_is_asked_for_once():
    text = "time,kWh | 07/01/2019 00:00,1 | 07/01/2019 01:00,2"
    assert refusal(text, **START).count("--date-order") == 1
    assert kwh(text, date_order=DateOrder.MONTH_FIRST, **START) == {"01 00:00": 1, "01 01:00": 2}


def test_one_run_names_every_option_that_is_needed():
    told = refusal("time,load | 2019-07-15 00:00,1 | 2019-07-15 01:00,2")
    assert "--stamp" in told
    assert "--unit" in told


@pytest.mark.parametrize(
    ("rows", "layout", "told"),
    [
        ("00:00,1 | 00:30,2 | 00:00,3 | 01:00,1", START, "00:00 has 3 here, and 1 on line 2"),
        ("00:00,1 | 00:10,2", START, "10 minutes apart"),
        ("00:00,1", START, "--interval"),
        ("00:00,1 | 01:00,1 | 02:00,1 | 02:15,1", START, "line 5: 2019-07-15 02:15:00"),
        ("00:00,1 | 00:30,one", START, 'line 3, kWh: "one" is not a number'),
        ("00:00,1,5 | 00:30,2", START, "line 2: the row has 3 cells"),
        ("00:00, | 00:30,", START, "no values"),
        ("25:00,1 | 00:30,2 | 01:00,2", START, "line 2, time: there is no such"),
        ("23:30,1 | 24:00,2", START, "line 3: this row closes its day"),
        ("00:00,1 | 00:30,2", START | {"columns": ["kW"]}, '1 "time", 2 "kWh"'),
    ],
)
def test_a_fault_is_named_with_its_line(rows, layout, told):
    text = " | ".join(["time,kWh", *(f"2019-07-15 {row}" for row in rows.split(" | "))])
    assert told in refusal(text, **layout)


@pytest.mark.parametrize("place", range(5))
def test_a_row_with_no_date_is_never_taken_for_the_header(place):
    rows = [f"2019-07-15 0{hour}:00,{hour}" for hour in range(6)]
    rows[place] = "oops,7"
    assert f'line {place + 2}, time: "oops"' in refusal(" | ".join(["time,kWh", *rows]), **START)


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("", "no column of dates"),
        ("name,kWh | a,1", "no column of dates"),
        ("time,a,b | 2019-07-15 00:00,1,2 | 2019-07-15 01:00,1,2", "--column"),
        (
            "utc,local,kWh | 2019-07-15 00:00,2019-07-15 01:00,1 | "
            "2019-07-15 01:00,2019-07-15 02:00,1",
            "--time-column",
        ),
    ],
)
def test_what_the_file_does_not_show_is_not_guessed(text, told):
    assert told in refusal(text, **START)


def test_an_hour_that_the_clocks_showed_twice_is_refused():
    text = "time,kWh | 2019-10-27 02:00,1 | 2019-10-27 03:00,1"
    assert "twice" in refusal(text, zone=ZoneInfo("Europe/Kyiv"), **START)


def test_a_habit_that_spoils_every_row_is_counted():
    rows = [f"2019-07-15 {hour:02}:00,x" for hour in range(24)]
    told = refusal(" | ".join(["time,kWh", *rows]), **START).splitlines()
    assert (len(told), told[-1]) == (21, "meter.csv: and 4 more.")


def test_register_readings_and_an_overruled_unit_get_warnings():
    rows = [f"2019-07-15 {hour:02}:00,{5000 + hour}" for hour in range(24)]
    growing, unit = export(" | ".join(["time,kW", *rows]), unit=Unit.KWH, **START).warnings
    assert "only grow" in growing.cause
    assert "the heading says kW" in unit.cause


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("Usage_kWh", Unit.KWH),
        ("P+, кВт", Unit.KW),
        ("A+ (кВт.ч)", Unit.KWH),
        ("МВт·ч", Unit.MWH),
        ("power [W]", Unit.W),
        ("Phase W", None),
        ("Usage K Wh", None),
        ("тыс. кВт·ч", None),
        ("kWh x1000", None),
        ("kW or kWh", None),
        ("Kwame's meter", None),
    ],
)
def test_units_in_headings(heading, unit):
    assert unit_named_by(heading) is unit


def test_the_steel_plant_needs_no_option(reference):
    lines = (reference / "data/loads/Steel_industry_data.csv").read_bytes().splitlines()
    lines = lines[: 1 + 96 * 14]
    written = [Decimal(row[1]) for row in csv.reader(map(bytes.decode, lines[1:]))]
    [series] = export(b"\n".join(lines)).series
    assert series.days() == [date(2018, 1, day) for day in range(1, 15)]
    assert [value for day in series.days() for value in series.day_kwh(day, 15)] == written
