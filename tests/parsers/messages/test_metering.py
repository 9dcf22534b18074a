from datetime import date
from decimal import Decimal

import pytest

from gridsettle.parsers.messages import PeriodRow, metering_rows, parse_message
from gridsettle.schemas.findings import has_errors
from gridsettle.schemas.messages import ChannelDay, Kind

# The half-hours are 101, 102 ... 148.
HOURS = list(range(203, 296, 4))
TOTAL = 5976
THIRD = '<period start="0100" end="0130"><value>103</value></period>\n'


def read(text):
    return parse_message(text.encode("cp1251"))


def test_a_clean_message_gives_hours_and_no_findings(typed):
    message = read(typed.metering())
    assert (message.kind, message.sender, message.number) == (Kind.METERING, "7707083893", 5)
    assert (message.day, message.day_line) == (date(2019, 7, 15), 3)
    assert message.aggregators == (("7707083893", 4),)
    assert tuple(message.channel_days) == (ChannelDay("007", "01", 7, HOURS, TOTAL),)
    assert message.findings == ()


@pytest.mark.parametrize(
    ("old", "new", "code", "line", "total"),
    [
        (">103<", "><", "missing-value", 10, TOTAL - 103),
        ("<value>103</value>", "", "missing-value", 10, TOTAL - 103),
        (">103<", ">-3<", "negative-value", 10, TOTAL - 106),
        ("<value>103", '<value status="1">103', "flagged-value", 10, TOTAL),
        (">103<", ">999999896<", "value-too-large", 11, TOTAL + 999999793),
        (">103<", f">{10**40}<", "value-too-large", 10, None),
        (THIRD, "", "period-gap", 10, TOTAL - 103),
        (THIRD, THIRD * 2, "period-overlap", 11, TOTAL + 103),
        ('timezone="1"', 'timezone="3"', "foreign-timezone", 5, TOTAL),
    ],
)
def test_a_fault_spoils_its_channel_and_not_the_message(typed, old, new, code, line, total):
    message = parse_message(typed.edited(typed.metering(), old, new))
    assert typed.found(message) == [(code, line)]
    assert tuple(message.channel_days) == (ChannelDay("007", "01", 7, None, total, code),)


@pytest.mark.parametrize(
    ("periods", "code"),
    [
        ("", "period-gap"),
        ('<period start="0000" end="0000"><value>1</value></period>', "period-spans-hours"),
        ('<period start="2400" end="0030"><value>1</value></period>', "period-backwards"),
    ],
)
def test_periods_that_make_no_hours_spoil_their_channel_alone(typed, periods, code):
    message = read(typed.metering(typed.point(periods), typed.point(code="008")))
    assert code in dict(typed.found(message))
    assert [(row.unusable_code, row.hourly_kwh) for row in message.channel_days] == [
        (code, None),
        (None, HOURS),
    ]


@pytest.mark.parametrize(
    ("value", "codes", "hour_2"),
    [
        ("103.000", [], 207),
        ("\n +0103 ", [], 207),
        ("103.25", ["fractional-value"], Decimal("207.25")),
        ("103,25", ["fractional-value", "decimal-comma"], Decimal("207.25")),
        ("103.000000001", ["fractional-value"], Decimal("207.000000001")),
        ("103.0000000005", ["fractional-value", "rounded-value"], Decimal("207.000000001")),
        ("103000", ["value-jump"], 103104),
        ("999999895", ["value-jump"], 999999999),
    ],
)
def test_values_that_count(typed, value, codes, hour_2):
    message = parse_message(typed.edited(typed.metering(), ">103<", f">{value}<"))
    assert typed.found(message) == [(code, 10) for code in codes]
    assert message.channel_days[0].hourly_kwh == [203, hour_2, *HOURS[2:]]


@pytest.mark.parametrize(("count", "hour"), [(24, 5), (96, 20)])
def test_hours_and_quarters_count_with_one_warning(typed, count, hour):
    message = read(typed.metering(typed.point(typed.periods([5] * count))))
    assert typed.found(message) == [("not-half-hours", 8)]
    assert message.channel_days[0].hourly_kwh == [hour] * 24


def test_periods_may_come_in_any_order_and_end_at_2400(typed):
    lines = typed.periods().replace('end="0000"', 'end="2400"').splitlines(keepends=True)
    message = read(typed.metering(typed.point("".join(reversed(lines)))))
    assert (message.findings, message.channel_days[0].hourly_kwh) == ((), HOURS)


@pytest.mark.parametrize(
    ("copied", "mark", "hour_3"),
    [
        (slice(4, 6), ' summer="1"', 422),
        (slice(4, 6), "", None),
        (slice(4, 5), ' summer="1"', None),
        (slice(6, 8), ' summer="1"', None),
    ],
)
def test_only_the_clock_change_hour_may_stand_twice(typed, copied, mark, hour_3):
    lines = typed.periods().splitlines(keepends=True)
    copies = [line.replace("><value", f"{mark}><value") for line in lines[copied]]
    message = read(typed.metering(typed.point("".join(lines[:4] + copies + lines[4:]))))
    assert list(dict(typed.found(message))) == ["repeated-hour" if hour_3 else "period-overlap"]
    assert message.channel_days[0].hourly_kwh == (hour_3 and [203, 207, hour_3, *HOURS[3:]])


@pytest.mark.parametrize(
    ("old", "new", "unusable_code"),
    [
        ("<value>103<", '<value status="0">103.0<', None),
        ("<value>103<", "<value>104<", "conflicting-copies"),
        ("<value>103<", '<value status="1">103<', "flagged-value"),
    ],
)
def test_a_point_in_two_areas(typed, old, new, unusable_code):
    copies = [typed.point(), typed.point().replace(old, new)]
    for first, second in (copies, reversed(copies)):
        (row,) = read(typed.metering(first, "</area><area>", second)).channel_days
        assert row.unusable_code == unusable_code
        assert row.hourly_kwh == (None if unusable_code else HOURS)


def test_a_bypass_is_kept_and_flagged(typed):
    bypass = '<value extendedstatus="1114" param1="009">103'
    message = parse_message(typed.edited(typed.metering(), "<value>103", bypass))
    assert typed.found(message) == [("bypass-breaker", 10)]
    assert tuple(message.channel_days) == (ChannelDay("007", "01", 7, HOURS, TOTAL, None, True),)


@pytest.mark.parametrize(
    ("old", "new", "code", "line"),
    [
        ("7707083893", "7707083894", "bad-tax-number", 4),
        ('code="01"', 'code="1"', "odd-channel-code", 7),
        ("80020", "80040", "not-for-settlement", 2),
    ],
)
def test_remarks(typed, old, new, code, line):
    message = parse_message(typed.edited(typed.metering(), old, new))
    assert typed.found(message) == [(code, line)]
    assert message.channel_days[0].hourly_kwh == HOURS


@pytest.mark.parametrize(
    ("old", "new", "code", "line"),
    [
        ('class="80020"', 'class="51070"', "unknown-class", 2),
        ('version="2"', 'version="3"', "bad-version", 2),
        ('number="5"', 'number="9223372036854775808"', "bad-number", 2),
        ('number="5"', "", "missing-attribute", 2),
        ("<day>20190715", "<day>20190229", "bad-day", 3),
        ("<day>20190715", "<day>19991231", "bad-day", 3),
        ("<day>20190715</day>", "", "missing-element", 3),
        ("20190716090000", "today", "bad-timestamp", 3),
        ("<area", "<sender><inn>2</inn></sender><area", "unexpected-element", 5),
        ("7707083893", " ", "bad-code", 4),
        ('start="0100"', 'start="1:00"', "bad-time", 10),
        (">103<", ">1 030<", "bad-value", 10),
        (">103<", ">NaN<", "bad-value", 10),
        (">103<", "><b>103</b><", "not-plain-text", 10),
        ("103</value>", "103</value><value>1</value>", "unexpected-element", 10),
        ("</measuringpoint>", "</measuringpoint>oops", "stray-text", 5),
        ("103</value>", "103</valeu>", "not-xml", 10),
        (">103<", ">&nbsp;103<", "not-xml", 10),
    ],
)
def test_a_break_of_the_format_rejects_the_message(typed, old, new, code, line):
    message = parse_message(typed.edited(typed.metering(), old, new))
    assert typed.found(message) == [(code, line)]
    assert has_errors(message.findings)
    assert tuple(message.channel_days) == ()


def test_all_findings_come_at_once(typed):
    first = typed.point().replace("<value>102", "<a/><value>102").replace(">104<", ">x<")
    second = typed.point(code="008").replace(">101<", "><")
    message = read(typed.metering(first, second).replace('number="5"', 'number="-1"'))
    assert typed.found(message) == [
        ("bad-number", 2),
        ("unexpected-element", 9),
        ("bad-value", 11),
        ("missing-value", 60),
    ]
    assert (message.sender, message.day) == ("7707083893", date(2019, 7, 15))


def test_repeats_are_folded(typed):
    zeros = typed.periods([0] * 48)
    message = read(typed.metering(*(typed.point(zeros, code) for code in range(25))))
    assert typed.found(message) == [
        *(("day-of-zeros", 6 + 52 * index) for index in range(20)),
        ("more-alike", 6 + 52 * 20),
    ]
    assert message.findings[-1].facts == {"code": "day-of-zeros", "count": 5}


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_lines_stay_exact_past_65535(typed, newline):
    points = [typed.point(code=code) for code in range(1303)]
    points[1301] = points[1301].replace(">103<", "><")
    points[1302] = points[1302].replace('start="0100"', 'start="x"')
    first_line = 6 + 52 * 1301
    spoilt = read(typed.metering(*points[:-1]).replace("\n", newline))
    assert [row.line for row in spoilt.channel_days] == list(range(7, first_line + 2, 52))
    assert typed.found(read(typed.metering(*points).replace("\n", newline))) == [
        ("missing-value", first_line + 4),
        ("bad-time", first_line + 52 + 4),
    ]


def test_rows_list_every_element_and_differing_copies(typed):
    flow = (
        '<peretok codefrom="A" codeto="B">'
        '<period start="0000" end="0100"><value status="1">-7,5</value></period></peretok>'
    )
    other = typed.point().replace(">101<", ">1<")
    _, rows = metering_rows(typed.metering(typed.point(), typed.point(), other, flow).encode())
    day = date(2019, 7, 15)
    assert [row.value for row in rows[:-1]] == [*range(101, 149), 1, *range(102, 149)]
    assert rows[47] == PeriodRow("measuringpoint", "007", "01", day, "2330", "0000", 148, None)
    assert rows[-1] == PeriodRow("peretok", "A>B", None, day, "0000", "0100", Decimal("-7.5"), "1")
