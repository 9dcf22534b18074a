"""Prices as their publishers write them. Expected times are in UTC."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from gridsettle.parsers.feeds.reading import parse_feed
from gridsettle.schemas.feeds import Placement
from support.exports import as_csv, as_workbook
from support.feeds import GERMANY, a44, time_series

at = datetime.fromisoformat
HOUR, QUARTER = timedelta(hours=1), timedelta(minutes=15)
MIDNIGHT = at("2024-05-19 21:00")  # in Moscow
ENTSOE = '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)"'
SEQUENCE = "classificationSequence_AttributeInstanceComponent.position"


def read(content):
    return parse_feed(content, Placement("main", False, "Europe/Moscow"))


def prices(feed, column=0):
    assert feed.tables, [finding.message() for finding in feed.findings]
    return [(row.time, row.minutes, row.values[column]) for row in feed.tables["prices"]]


def codes(feed):
    return [finding.code for finding in feed.findings]


def counting(first, count, step=HOUR):
    return [(first + n * step, step.seconds // 60, Decimal(f"{n}.5")) for n in range(count)]


def rows(row, count=24, step=HOUR, first=MIDNIGHT, zone="Europe/Moscow"):
    """Rows from a template, with `a` for the start, `b` for the end and `n` for the number."""
    moments = [first.replace(tzinfo=UTC) + n * step for n in range(count + 1)]
    local = [moment.astimezone(ZoneInfo(zone)) for moment in moments]
    return [
        row.format(a=local[n], b=local[n + 1], n=n, unix=int(moments[n].timestamp()), h=n + 1)
        for n in range(count)
    ]


MAY_20 = counting(MIDNIGHT, 24)
ATS = (
    "Дата;Час;Объем полного планового потребления, МВт.ч;"
    "Индекс равновесных цен на покупку электроэнергии, руб./МВт.ч.;"
    "Максимальный индекс равновесной цены, руб./МВт.ч"
)
LAYOUTS = {
    "pandas, unnamed": [",0", *rows("{a},{n}.5")],
    "pandas, named": [",DE_LU", *rows("{a},{n}.5")],
    "pandas, with our heading": [",day_ahead", *rows("{a},{n}.5")],
    "pandas, with its index named": ["time,0", *rows("{a},{n}.5")],
    "pandas, after reset_index": [",index,0", *rows("{n},{a},{n}.5")],
    "pandas, with numbered rows": [",time,price", *rows("{n},{a},{n}.5")],
    "quoted whole": ['"time,""price"""', *rows('"{a},""{n}.5"""')],
    "quoted whole, with no inner quotes": ['"time;price"', *rows('"{a};{n},5"')],
    "ATS": ["Ценовая зона: Европа", ATS, *rows("{a:%d.%m.%Y};{n};81 234,125;{n},50;2 100,00")],
    "ATS, with times": [ATS, *rows("{a:%Y.%m.%d;%H:%M};81 234.125;{n}.50;2 100.00")],
    "ATS, counted from 1": [ATS, *rows("{a:%d.%m.%Y};{h};1;{n},50;2")],
    "Unix times": ["unix_seconds,price", *rows("{unix},{n}.5")],
    "Unix times after the price": ["price,timestamp", *rows("{n}.5,{unix}000")],
    "a period in one cell": ["time,price", *rows("{a:%F %R} to {b:%F %R},{n}.5")],
    "a period with no spaces": ["time,price", *rows("{a:%d.%m.%Y %R}-{b:%R},{n}.5")],
    "both ends": ["Datum von;Datum bis;Preis [€/MWh]", *rows("{a:%F %R};{b:%F %R};{n},5")],
    "date and time apart": ["Date;Time;Price", *rows("{a:%d.%m.%Y;%R};{n},5")],
    "a period within the day": ["Дата;Час;Цена", *rows("{a:%d.%m.%Y;%R}-{b:%R};{n},5")],
    "an empty third column": ["time;price;note", *rows("{a};{n},5;")],
    "a matrix": [
        "Цена РСВ, руб./МВт·ч",
        ["Дата", *range(1, 25)],
        ["20.05.2024", *(f"{n},5" for n in range(24))],
    ],
}


@pytest.mark.parametrize("lines", LAYOUTS.values(), ids=LAYOUTS)
def test_a_layout_is_read(lines):
    assert prices(read(as_csv(lines))) == MAY_20


@pytest.mark.parametrize("cell", ["€ {n},50", "{n},50 €", "€€ {n},50", "€\xa0{n},50"])
def test_the_euro_sign_is_read_in_windows_1252(cell):
    text = "\r\n".join(["Date;Euro", *rows("{a:%d/%m/%Y %T};" + cell)])
    feed = read(text.encode("cp1252"))
    assert (prices(feed), feed.placement.currency, codes(feed)) == (MAY_20, "EUR", [])


@pytest.mark.parametrize("first", [at("2024-03-30 23:00"), at("2024-10-26 22:00")], ids=str)
@pytest.mark.parametrize("step", [HOUR, QUARTER], ids=str)
@pytest.mark.parametrize("season", ["", " (%Z)"])
def test_entsoes_export_runs_through_a_clock_change(first, step, season):
    a, b = (f"{{{end}:%d/%m/%Y %T{season}}}" for end in "ab")
    lines = rows(f'"{a} - {b}","BZN|FI","Without Sequence","{{n}}.5"', 20, step, first, "CET")
    assert prices(read(as_csv([ENTSOE, *lines]))) == counting(first, 20, step)


def auction(sequence, price, count, step):
    row = f'"{{a:%d/%m/%Y %T}} - {{b:%d/%m/%Y %T}}","BZN|DE-LU","{sequence}","{price}"'
    return rows(row, count, step, zone="CET")


@pytest.mark.parametrize("first", ["Sequence Sequence 1", "Without Sequence", "Sequence 1", ""])
@pytest.mark.parametrize("order", [1, -1])
def test_a_second_auction_is_named_and_never_fills_a_blank(first, order):
    lines = auction(first, "{n}.5", 24, HOUR)
    lines[3] = lines[3].replace("3.5", "")
    lines += auction("Sequence Sequence 2", "999", 100, QUARTER)
    feed = read(as_csv([ENTSOE, *lines[::order]]))
    assert prices(feed) == MAY_20[:3] + MAY_20[4:]
    assert sorted(codes(feed)) == ["later-sequence", "periods-missing"]


def test_a_second_auction_in_a_column_of_its_own_is_left_out():
    sheet = [
        "Energy Prices",
        "19/05/2024 21:00 - 20/05/2024 21:00 (UTC)",
        ["MTU", "BZN|DE-LU", "BZN|DE-LU"],
        ["", "Sequence Sequence 2", "Sequence Sequence 1"],
        ["", "Day-ahead Price (EUR/MWh)", "Day-ahead Price (EUR/MWh)"],
        *(
            [period, 999, n + 0.5]
            for n, period in enumerate(rows("{a:%d/%m/%Y %T} - {b:%d/%m/%Y %T}", zone="UTC"))
        ),
    ]
    feed = read(as_workbook({"1": sheet}))
    assert (prices(feed), codes(feed)) == (MAY_20, ["later-sequence"])
    assert feed.placement.bidding_zone == "DE-LU"


@pytest.mark.parametrize("first", ["", f"<{SEQUENCE}>1</{SEQUENCE}>"])
def test_a_documents_second_auction_never_fills_a_gap(first):
    second = time_series({1: 90, 2: 90}, "00:30", zone=GERMANY, extra=f"<{SEQUENCE}>2</{SEQUENCE}>")
    feed = read(a44(second, time_series({1: 50}, "00:15", zone=GERMANY, extra=first)))
    assert (prices(feed), codes(feed)) == ([(at("2025-10-01"), 15, 50)], ["other-auction"])
    assert "no-first-auction" in codes(read(a44(second)))


ELIA = "Datetime;Resolution code;Quality status;System imbalance;Marginal incremental price;"


def test_elias_single_price_is_the_imbalance_price():
    first = at("2024-10-26 23:00")
    lines = rows("{a:%FT%T%z};PT15M;Validated;-12.3;400;{n}.5", 16, QUARTER, first, "CET")
    feed = read(as_csv([f"\ufeff{ELIA}Imbalance Price", *lines[::-1]]))
    assert prices(feed, 1) == counting(first, 16, QUARTER)
    assert {row.values[0] for row in feed.tables["prices"]} == {None}
    assert (feed.placement.currency, feed.placement.bidding_zone) == ("EUR", "BE")


def test_a_cause_that_spoils_every_row_is_said_once():
    by_minute = rows("{a};PT1M;NotValidated;1;2;3", 30, timedelta(minutes=1))
    assert codes(read(as_csv([f"{ELIA}Imbalance Price", *by_minute]))) == [
        "period-length",
        "more-alike",
    ]
    [finding] = read(as_csv(["time,day_ahead", *rows("{a:%F} at {n},1")])).findings
    assert "all 24 rows" in finding.message()


@pytest.mark.parametrize(
    "lines",
    [
        ["Date;Time;Value", *rows("{a:%F;%R};{n}")],
        ["time;Load [kW]", *rows("{a:%F %R} - {b:%F %R};{n}")],
        [["Дата", *range(1, 25)], ["20.05.2024", *range(100, 124)]],
        ["time;import;export", *rows("{a};{n};")],
    ],
)
def test_what_may_be_a_meters_export_is_not_taken_for_prices(lines):
    assert codes(read(as_csv(lines))) == ["unknown-table"]
