"""Times are in UTC. Kyiv's clocks skipped 03:00 on 2025-03-30, and repeated it on 10-26."""

from datetime import date, datetime, timedelta
from decimal import Decimal

import pytest

from gridsettle.parsers.feeds import may_be_feed
from gridsettle.parsers.feeds.reading import parse_feed
from gridsettle.parsers.messages import parse_message
from gridsettle.schemas.feeds import Placement
from gridsettle.schemas.findings import Language
from support import site
from support.feeds import GERMANY, a44, entsoe_export, lines, time_series, workbook

PRICES, OUTPUT = "time,day_ahead", "member_id,time,actual_mwh"
UKRENERGO = ["", "", "Actual imbalance price, IMSP (UAH/MWh)", "DAM price, PDAM (UAH/MWh)"]
SECOND_AUCTION = (
    "<classificationSequence_AttributeInstanceComponent.position>2"
    "</classificationSequence_AttributeInstanceComponent.position>"
)


def read(content, zone="Europe/Kyiv"):
    return parse_feed(content, Placement("main", False, zone))


def periods(feed):
    assert feed.tables, [finding.message() for finding in feed.findings]
    [rows] = feed.tables.values()
    return rows


def brief(feed):
    return [(f"{p.time:%H:%M}", p.minutes, p.values[0]) for p in periods(feed)]


def found(feed):
    for finding in feed.findings:
        assert all(finding.message(language) for language in Language)
    return [(finding.code, finding.line) for finding in feed.findings]


def day_of(*clocks, day="2025-01-15"):
    return lines(PRICES, *(f"{day} {clock},{n}" for n, clock in enumerate(clocks, 1)))


def test_an_absent_column_and_an_empty_cell_are_null_and_zero_is_not():
    feed = read(lines("member_id,time,sold_mwh,actual_mwh", "007,2025-01-15 12:00,,0"))
    [(member, time, minutes, line, values)] = periods(feed)
    assert (feed.kind, member, str(time)) == ("output", "007", "2025-01-15 10:00:00")
    assert (minutes, line, values) == (60, 2, (None, 0, None, None))


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("header", [[], ["Дата;Ціна, грн"], ["Report", "when;price"]])
def test_order_settles_the_repeated_hour(header, step):
    rows = [f"26.10.2025 0{hour}:00;{n},5" for n, hour in enumerate((2, 3, 3, 4))]
    assert brief(read(lines(*header, *rows[::step]))) == [
        ("23:00", 60, 0.5),
        ("00:00", 60, 1.5),
        ("01:00", 60, 2.5),
        ("02:00", 60, 3.5),
    ]


@pytest.mark.parametrize(
    ("clocks", "named"),
    [
        (("02:00", "03:00", "04:00"), [3]),
        (("03:00", "03:00"), [2, 3]),
        (("02:00", "03:00", "03:00", "01:00", "04:00"), [3, 4]),
        (("02:30", "03:00", "03:00", "03:30", "03:30", "04:00"), [3, 4, 5, 6]),
    ],
)
def test_a_repeated_hour_that_order_does_not_settle_is_named(clocks, named):
    feed = read(day_of(*clocks, day="2025-10-26"))
    assert (found(feed), feed.tables) == ([("time-ambiguous", line) for line in named], {})


def test_a_skipped_hour_may_stand_only_without_a_figure():
    content = day_of("02:00", "03:00", "04:00", day="2025-03-30")
    assert found(read(content)) == [("time-skipped", 3)]
    feed = read(content.replace(b",2\n", b",\n"))
    assert (brief(feed), found(feed)) == ([("00:00", 60, 1), ("01:00", 60, 3)], [])


@pytest.mark.parametrize(
    ("clocks", "minutes", "gaps"),
    [
        (("10:00",), [60], []),
        (("10:00", "12:00", "14:00"), [60] * 3, [3, 4]),
        (("10:00", "10:30"), [30] * 2, []),
        (("10:00", "10:15", "11:00"), [15] * 3, [4]),
        (
            [f"0{h}:00" for h in range(7)] + [f"0{7 + q // 4}:{q % 4 * 15:02}" for q in range(8)],
            [60] * 7 + [15] * 8,
            [],
        ),
    ],
)
def test_length_is_told_from_the_spacing_and_gaps_are_named(clocks, minutes, gaps):
    feed = read(day_of(*clocks))
    assert [period.minutes for period in periods(feed)] == minutes
    assert found(feed) == [("periods-missing", line) for line in gaps]


def test_each_member_has_its_own_length():
    rows = ["a,2025-01-15 10:00,1", "b,2025-01-15 10:00,1", "b,2025-01-15 10:15,1"]
    assert [period.minutes for period in periods(read(lines(OUTPUT, *rows)))] == [60, 15, 15]


def test_hours_are_aligned_to_the_markets_clock():
    assert brief(read(day_of("10:00"), "Asia/Kolkata")) == [("04:30", 60, 1)]


def test_rows_that_agree_count_once_and_float_noise_is_rounded():
    rows = ["2025-01-15 10:00,0.30000000000000004,", "2025-01-15T08:00Z,,7"]
    feed = read(lines("time,day_ahead,imbalance", *rows))
    assert [period.values for period in periods(feed)] == [(Decimal("0.3"), 7, None, None)]
    assert found(feed) == [("figures-rounded", 2), ("duplicate-row", 3)]


AT = "2025-01-15 10:00"
FAULTY = [
    (lines(PRICES, f"{AT},1", f"{AT},2"), "duplicate-differs", 3, "Column day_ahead"),
    (lines(OUTPUT, f"a,{AT},lots"), "table-fault", 2, 'Column actual_mwh: "lots"'),
    (lines(OUTPUT, f",{AT},1"), "table-fault", 2, "Column member_id"),
    (lines("member_id,time,actual_kwh,sold_mwh", f"a,{AT},1,1"), "table-fault", 1, "actual_kwh"),
    (lines(PRICES, "2025-01-15,1"), "table-fault", 2, "no time of day"),
    (lines(PRICES, f"{AT},1e12"), "table-fault", 2, "too large"),
    (lines(PRICES, f'{AT},"1'), "table-fault", 2, "quotation mark"),
    (lines("2025-01-32 09:00,4", f"{AT},5", "2025-01-15 11:00,"), "table-fault", 1, "no such"),
    (lines(PRICES), "table-empty", None, "day_ahead"),
    (day_of("10:00", day="1925-01-15"), "time-out-of-range", 2, "1925"),
    (day_of("10:07"), "period-misaligned", 2, "10:07"),
    (day_of(*(f"0{h}:00" for h in range(9)), "08:15"), "period-misaligned", 11, "60-minute"),
    (lines(f"{PRICES},minutes", f"{AT},1,20"), "period-length", 2, "20 minutes"),
    (lines(f"{PRICES},minutes", f"{AT},1,60", "2025-01-15 10:15,1,15"), "periods-overlap", 3, ""),
    (lines(f"{PRICES},currency", f"{AT},1,money"), "table-fault", 2, "not a currency"),
    (lines(f"{PRICES},market", f"{AT},1,de"), "market-column", 2, "--market"),
    (lines("time,Price (EUR/kWh)", f"{AT},1"), "price-unit", 1, "per MWh"),
    (lines("Hour ending,Price", f"{AT},1"), "time-is-end", 1, "start"),
    (lines("time,kWh", f"{AT},1"), "unknown-table", None, ""),
    (lines("order_id,time,side,price", f"1,{AT},buy,5"), "unknown-table", None, ""),
    (lines("date,hour,price", "2025-03-30,24,5"), "no-such-hour", 2, "1 to 23"),
    (lines("date,hour,price", "2025-01-15,0,5"), "no-such-hour", 2, "from 1"),
    (workbook(*[[["time", "day_ahead"], [AT, 1]]] * 2), "several-tables", None, "Sheet2"),
    (workbook([UKRENERGO, ["", "00:00 - 01:00", 1, 2]]), "table-fault", 2, "Column date"),
    (entsoe_export(("26.03.2023 02:00 - 26.03.2023 03:00", "5")), "time-skipped", 2, "02:00"),
    (entsoe_export(clock="local"), "unknown-clock", 1, "local"),
    (a44(time_series({1: 5, 5: 6})), "price-document", 3, "1-4"),
    (a44(time_series({1: "NaN"})), "price-document", 2, "price.amount"),
    (a44(time_series({1: 5}, resolution="P1D")), "price-document", 1, "resolution"),
    (a44(time_series({1: 5})).replace(b"A44", b"A25"), "price-document", 1, "A25"),
    (a44(time_series({1: 5}))[:-50], "not-xml", 3, "cut short"),
    (b'<!DOCTYPE a [<!ENTITY e "5">]>' + a44(time_series({1: "&e;"})), "dtd-refused", 1, ""),
    (
        a44(time_series({1: 5}, curve="A03")).replace(b"<end>2025", b"<end>2099"),
        "too-many-periods",
        1,
        "",
    ),
    (
        a44(time_series({1: 5}, "00:15"), time_series({1: 5}, "00:15", zone=GERMANY)),
        "markets-in-one-file",
        3,
        "DE-LU",
    ),
]


@pytest.mark.parametrize(("content", "code", "line", "words"), FAULTY, ids=[f[1] for f in FAULTY])
def test_a_fault_is_named_and_leaves_no_rows(content, code, line, words):
    feed = read(content)
    [error] = [finding for finding in feed.findings if finding.severity == "error"]
    assert (code, line) in found(feed)
    assert (words in error.message(), feed.tables) == (True, {})


def test_headings_of_two_columns_give_the_clock_the_currency_and_the_price():
    feed = read(lines("Imbalance price (EUR/MWh),Time (UTC)", f"-5,{AT}"))
    [period] = periods(feed)
    assert (period.time.hour, period.values) == (10, (None, -5, None, None))
    assert (feed.placement.currency, found(feed)) == ("EUR", [])


def test_a_spreadsheets_serial_time_is_told_from_a_large_price():
    assert brief(read(lines("Date,Price", "45672.5,45000.5"))) == [("10:00", 60, 45000.5)]
    assert brief(read(lines("Price,Date", f"45000.5,{AT}"))) == [("08:00", 60, 45000.5)]
    assert found(read(lines("Plant,Price", "a,45000.5"))) == [("unknown-table", None)]


def test_a_zone_is_the_same_however_it_is_spelt():
    export = entsoe_export(("15.01.2025 00:00 - 15.01.2025 01:00", "3"), zone="De Lu")
    assert read(export).placement.bidding_zone == "DE-LU"


def test_hours_are_counted_from_midnight_on_short_and_long_days():
    rows = ["2025-03-30,4,1", "2025-03-30,24,NA", "2025-10-26,5,2", "2025-10-26,25,3"]
    feed = read(lines("date,hour,price", *rows))
    assert brief(feed) == [("01:00", 60, 1), ("01:00", 60, 2), ("21:00", 60, 3)]
    assert feed.placement.currency == "UAH"


def test_ukrenergo_keeps_kyivs_clock_and_its_repeated_hour():
    spans = ["02:00 - 03:00", "03:00 - 03:00", "03:00 - 04:00", "04:00 - 05:00"]
    rows = [["" if n else date(2025, 10, 26), span, 9, n] for n, span in enumerate(spans)]
    feed = read(workbook([UKRENERGO, ["", "", "IPS of Ukraine"], *rows]), "Europe/Madrid")
    assert brief(feed) == [("23:00", 60, 0), ("00:00", 60, 1), ("01:00", 60, 2), ("02:00", 60, 3)]


def test_only_curve_a03_repeats_a_price():
    points = {1: 5, 3: -2}
    assert [p[2] for p in brief(read(a44(time_series(points, curve="A03"))))] == [5, 5, -2, -2]
    feed = read(a44(time_series(points)))
    assert brief(feed) == [("00:00", 15, 5), ("00:30", 15, -2)]
    assert found(feed) == [("points-missing", 1), ("periods-missing", 3)]


def test_a_later_auction_does_not_mix_with_the_first():
    later = time_series({1: 9}, curve="A03", extra=SECOND_AUCTION)
    feed = read(a44(later, time_series({1: 5}, resolution="PT60M")))
    assert (brief(feed), found(feed)) == ([("00:00", 60, 5)], [("other-auction", 1)])


def test_a_message_is_no_feed_and_cannot_pass_for_one():
    _, content, _ = site.availability(site.EVENT_DAY)
    assert not may_be_feed(content)
    assert not may_be_feed(b"<!-- <Publication_MarketDocument> --><message/>")
    assert found(parse_message(b'<message class="prices"/>')) == [("unknown-class", 1)]


def published(reference, pattern):
    paths = sorted((reference / "data/prices").glob(pattern))
    feeds = [read(path.read_bytes()) for path in paths]
    assert [found(feed) for feed in feeds] == [[]] * len(paths)
    return {period.time: period for feed in feeds for period in periods(feed)}


def test_ukrenergos_hours_agree_with_the_market_operators(reference):
    hours, day_ahead = published(reference, "Faktychni*"), published(reference, "oree*")
    assert len(hours) == 4343
    assert {time: p.values[0] for time, p in hours.items()} == {
        time: day_ahead[time].values[0] for time in hours
    }
    for price, imbalance, surplus, shortfall in (period.values for period in hours.values()):
        assert abs(min(price, imbalance) * Decimal("0.95") - surplus) <= Decimal("0.01")
        assert abs(max(price, imbalance) * Decimal("1.05") - shortfall) <= Decimal("0.01")


def test_entsoes_export_has_every_quarter_of_its_year(reference):
    quarters = published(reference, "Day-ahead*")
    start = datetime.fromisoformat("2022-12-31 23:00")
    assert list(quarters) == [start + timedelta(minutes=15 * n) for n in range(365 * 96)]
    repeated = (datetime.fromisoformat(f"2023-10-29 0{hour}:30") for hour in (0, 1))
    assert [quarters[time].line for time in repeated] == [28908, 28912]


@pytest.mark.parametrize(
    ("pattern", "minutes"), [("FR*", [60] * 48), ("ES*", [60] * 48 + [15] * 192)]
)
def test_entsoes_documents_fill_their_days(reference, pattern, minutes):
    assert [period.minutes for period in published(reference, pattern).values()] == minutes
