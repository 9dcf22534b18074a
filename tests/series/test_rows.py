"""Exports with a row for each interval, laid out as suppliers and meters' programs write them."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from gridsettle.schemas.meter_export import Stamp, Unit
from support.exports import as_csv, by_day, exported, refused

at = datetime.fromisoformat
HOUR, MINUTE = timedelta(hours=1), timedelta(minutes=1)
BERLIN = ZoneInfo("Europe/Berlin")
START, END, KWH = {"stamp": Stamp.START}, {"stamp": Stamp.END}, {"unit": Unit.KWH}
USED = [7 * n % 50 + 10 for n in range(48)]
TWO_DAYS = {"2024-05-20": USED[:24], "2024-05-21": USED[24:]}


def hours(row, part=slice(None)):
    """Rows from a template, with `a` for the start, `b` for the end and `v` for the value."""
    starts = [at("2024-05-20") + n * HOUR for n in range(48)]
    return [
        row.format(a=a, b=a + HOUR, last=a + 59 * MINUTE, v=v, n=n, unix=1716152400 + 3600 * n)
        for n, (a, v) in list(enumerate(zip(starts, USED, strict=True)))[part]
    ]


def each_day(caption, header, row):
    return [
        line
        for day, part in ((20, slice(24)), (21, slice(24, 48)))
        for line in ["", caption.format(day), *([header] if header else []), *hours(row, part)]
    ]


LAYOUTS = {
    "a header for each day": (
        [
            "Energy Usage Information",
            '"For location: 1 Main St"',
            '"Start date: 2024-05-19 23:00:00  for 2 days"',
            *each_day(
                '"Data for period starting: 2024-05-{} 00:00:00  for 24 hours"',
                "Time period,Usage(Real energy in kilowatt-hours),Reading quality",
                '"{a}\xa0to\xa0{b}","{v}.000",""',
            ),
        ],
        {},
    ),
    "a date beside both ends": (
        [
            "Detailed Usage",
            "Date,Consumption time Period Start,Consumption time Period End,Delivered",
            *hours('"{a:%m/%d/%Y} ","{a:%m/%d/%Y %I:%M%p} ","{b:%m/%d/%Y %I:%M%p} ","{v}"'),
        ],
        KWH,
    ),
    "ends that are the last minute": (
        [
            "Name,A",
            'Address,"1 Main St, Springfield"',
            "Account Number,1234567890",
            "Service,Service 1",
            "",
            "TYPE,DATE,START TIME,END TIME,USAGE,UNITS,COST,NOTES",
            *hours("Electric usage,{a:%Y-%m-%d},{a:%H:%M},{last:%H:%M},{v},kWh,$0.25,"),
        ],
        {},
    ),
    "a preamble of dates": (
        [
            "Title,CSV Export Electric Meter(s)",
            "Meter Number,05123456",
            "Reading Start,5/20/2024 00:00",
            "Reading End,5/21/2024 23:00",
            "Total Duration,2 Days",
            "Total Usage,1656",
            "UOM,kWh",
            "Meter Number,Date,Start Time,Duration,Consumption,Generation,Net",
            *hours('"05123456","{a:%m/%d/%Y}","{a:%I:%M %p}","60","{v}","","{v}"'),
        ],
        {"columns": ["Consumption"]},
    ),
    "a preamble as wide as the table": (
        [
            "Point;Type;Start date;End date;Unit",
            "123;Load curve;20/05/2024;22/05/2024;kWh",
            "Horodate;Valeur",
            *hours("{b:%Y-%m-%dT%H:%M:%S}+03:00;{v}"),
        ],
        END | KWH,
    ),
    "values first": (
        ["Consumption (kWh), Start, End", *hours("{v}, {a:%FT%T}+03:00, {b:%FT%T}+03:00")],
        {},
    ),
    "newest first, stamped at the end": (
        [
            "MPRN,Meter Serial Number,Read Value,Read Type,Read Date and End Time",
            *hours("10001234567,000000000024,{v},Import (kW),{b:%d-%m-%Y %H:%M}")[::-1],
        ],
        {"columns": ["Read Value"], "unit": Unit.KW},
    ),
    "both ends with their dates apart": (
        [
            "Start date;Start time;End date;End time;kWh",
            *hours("{a:%d.%m.%Y;%H:%M};{b:%d.%m.%Y;%H:%M};{v}"),
        ],
        {},
    ),
    "von and bis": (["Datum von;Datum bis;kWh", *hours("{a:%d.%m.%Y %R};{b:%d.%m.%Y %R};{v}")], {}),
    "an end with no date": (["Период;кВт·ч", *hours("{a:%d.%m.%Y %H:%M} - {b:%H:%M};{v}")], {}),
    "an end with no date or spaces": (["Период;кВт·ч", *hours("{a:%d.%m.%Y %R}-{b:%R};{v}")], {}),
    "from and until": (["Период;кВт·ч", *hours("с {a:%d.%m.%Y %R} по {b:%d.%m.%Y %R};{v}")], {}),
    "an ISO interval": (["period,kWh", *hours("{a:%FT%R}+03:00/{b:%FT%R}+03:00,{v}")], {}),
    "a dash with no spaces": (["period,kWh", *hours("{a:%d.%m.%Y %R}-{b:%d.%m.%Y %R},{v}")], {}),
    "a tilde": (["period,kWh", *hours("{a:%Y/%m/%d %R} ~ {b:%Y/%m/%d %R},{v}")], {}),
    "the time before the date": (["Начало;кВт·ч", *hours("{a:%H:%M %d.%m.%Y};{v}")], {}),
    "the date in a caption": (each_day("Дата: {}.05.2024", "Начало;кВт·ч", "{a:%R};{v}"), {}),
    "the date on a line of its own": (
        ["Интервал;кВт·ч", *each_day("{}.05.2024", None, "{a:%R}-{b:%R};{v}")],
        {},
    ),
    "a total for each day": (
        [
            "Начало;кВт·ч",
            *hours("{a};{v}", slice(24)),
            "Итого за 20.05.2024;812",
            *hours("{a};{v}", slice(24, 48)),
            "Итого за сутки;844",
        ],
        {},
    ),
    "a header that soon stands again": (
        ["start,kWh", *hours("{a},{v}", slice(2)), "start,kWh", *hours("{a},{v}", slice(2, 48))],
        {},
    ),
    "a header that stands again in capitals": (
        ["start,kWh", *hours("{a},{v}", slice(24)), "START,KWH", *hours("{a},{v}", slice(24, 48))],
        {},
    ),
    "the end before the start": (["kWh,end,start,date", *hours("{v},{b:%R},{a:%R,%F}")], {}),
    "a title that is a date": (["01.06.2024", *hours("{v},{a}")], START | KWH),
    "a first row with no value": (["kWh,start", "NA,2024-05-19 23:00", *hours("{v},{a}")], {}),
    "a dated title above compact dates": (
        ["From;2024-05-20 00:00", "Date;Start;kWh", *hours("{a:%Y%m%d;%R};{v}")],
        {},
    ),
    "Unix seconds": (["meter,start,kWh", *hours("1500000000,{unix},{v}")], {}),
    "Unix milliseconds": (["Printed 2024-06-01", "kWh,ts", *hours("{v},{unix}000")], START),
    "Unix nanoseconds": (["time,kWh", *hours("{unix}000000000,{v}")], START),
    "Unix times with a fraction": (["time,kWh", *hours("{unix}.0,{v}")], START),
    "Unix times with no header": (hours("{unix},{v}"), START | KWH),
    "rows quoted whole": (['"start,""kWh"""', *hours('"{a},""{v}"""')], {}),
}


@pytest.mark.parametrize(("rows", "layout"), LAYOUTS.values(), ids=LAYOUTS)
def test_a_layout_is_read(rows, layout):
    assert by_day(as_csv(rows), **layout) == TWO_DAYS


def test_a_zone_in_the_heading_is_followed_unless_one_is_given():
    content = as_csv(["start (UTC),kWh", "2024-05-20 00:00,10", "2024-05-20 01:00,20"])
    assert by_day(content)["2024-05-20"][3:5] == [10, 20]
    assert "the times are read in UTC" in exported(content).warnings[0].cause
    assert by_day(content, zone=ZoneInfo("Europe/Moscow"))["2024-05-20"][:2] == [10, 20]


@pytest.mark.parametrize("minutes", [1, 5, 10])
def test_short_rows_of_mean_power_add_up_exactly(minutes):
    starts = [at("2024-05-20") + n * MINUTE for n in range(0, 120, minutes)]
    rows = [f"{start},{101 if start.hour else 7}" for start in starts]
    half_hours = by_day(as_csv(["start,kW", *rows[:-1]]), 30)["2024-05-20"]
    assert half_hours[:4] == [Decimal("3.5"), Decimal("3.5"), Decimal("50.5"), None]


def around_a_change(day, minutes, row):
    """Six hours from 23:00 UTC, as Berlin's clocks show them, with the values 1, 2, 3 and so on."""
    moments = [day.replace(hour=23, tzinfo=UTC) + n * MINUTE for n in range(0, 361, minutes)]
    local = [moment.astimezone(BERLIN) for moment in moments]
    return [row.format(a=local[n], b=local[n + 1], v=n + 1) for n in range(len(local) - 1)]


@pytest.mark.parametrize("eve", [at("2024-03-30"), at("2024-10-26")], ids=str)
@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("start", "{a:%F %R}"),
        ("end", "{b:%F %R}"),
        ("date;start", "{a:%F;%R}"),
        ("period", "{a:%F %R} - {b:%F %R}"),
        ("period", "{a:%F %R %Z} to {b:%F %R %Z}"),
        ("start;end", "{a:%F %R%z};{b:%F %R%z}"),
        ("date;period", "{a:%F;%R}-{b:%R}"),
    ],
)
def test_no_interval_is_lost_or_moved_at_a_clock_change(eve, minutes, order, header, row):
    rows = around_a_change(eve, minutes, row + ";{v}")[::order]
    [series] = exported(as_csv([f"{header};kWh", *rows]), zone=BERLIN).series
    first = eve + 26 * HOUR
    assert series.kwh == {first + n * minutes * MINUTE: n + 1 for n in range(len(rows))}


def test_a_repeated_hour_that_the_order_does_not_settle_is_refused():
    rows = around_a_change(at("2024-10-26"), 15, "{a:%F %R};{v}")
    for doubtful in (sorted(rows), rows[:8] + rows[12:]):
        assert "twice" in refused(as_csv(["start;kWh", *doubtful]), zone=BERLIN)
    assert "give --timezone" in refused(as_csv(["start;kWh", *rows]))


def mercury(rows, head='<META http-equiv=Content-Type content="text/html; charset=windows-1251">'):
    headings = "№|P+, кВт|P-, кВт|Q+, квар|Q-, квар|Время|Дата|Период, мин.|Примечание|UTC(мс)"
    cells = ["<TR>\n" + "".join(f"<TD class=a>{c}</TD>\n" for c in row.split("|")) for row in rows]
    return (
        f"<HTML><HEAD>{head}<!--[if IE]><SCRIPT src=a.js></SCRIPT><![endif]-->\n<BODY>"
        "<H1>Профили мощности за период <br>с 00:00 20.05.2024 по 24:00 21.05.2024</H1>\n"
        "<H2>М230 (Сетевой адрес - 5, Серийный номер - 10203040)</H2><H2></H2>\n<table><THEAD><TR>"
        f"{''.join(f'<TH>{heading}</TH>' for heading in headings.split('|'))}</TR></THEAD>\n"
        f"<TBODY>{'</TR>'.join(cells)}</TR></TBODY></table><SCRIPT>var d = [[1, 2]];</SCRIPT>"
    )


MERCURY_ROWS = hours("{n}|{v}.0000|0.0000|1.5000|0.0000|{b:%H:%M}|{b:%d.%m.%y}|30+30|-|{unix}000")


@pytest.mark.parametrize("encoding", ["cp1251", "utf-8", "utf-16"])
def test_the_profile_of_a_mercury_meter_is_read(encoding):
    content = mercury(MERCURY_ROWS).encode(encoding)
    assert by_day(content, columns=["P+"], **END) == TWO_DAYS
    assert not exported(content, columns=["P+"], **END).warnings
    assert '2 "P+, кВт", 3 "P-, кВт". Choose with --column' in refused(content, **END)


def test_a_meters_note_on_a_row_is_pointed_out():
    rows = [MERCURY_ROWS[0].replace("|-|", "|Неполный срез|"), *MERCURY_ROWS[1:]]
    [warning] = exported(mercury(rows).encode(), columns=["P+"], **END).warnings
    assert 'marked "Неполный срез"' in warning.cause


def test_a_page_that_is_cut_short_within_a_value_is_refused():
    page = "<table><tr><td>start<td>kWh" + "".join(hours("<tr><td>{a}<td>{v}</td></tr>"))
    assert by_day(page.encode()) == TWO_DAYS
    assert "cut short" in refused(page.removesuffix("9</td></tr>").encode())


def test_an_offset_is_not_taken_for_the_end_of_a_period():
    rows = [f"2024-05-20 {hour:02}:00-03:00,{hour}" for hour in (1, 2, 3)]
    assert by_day(as_csv(["start,kWh", *rows]))["2024-05-20"][7:10] == [1, 2, 3]


def test_two_times_an_hour_apart_may_be_two_zones_and_are_asked_about():
    assert "--time-column" in refused(as_csv(["A;B;kWh", *hours("{a};{b};{v}")]), **START)
