"""Matrices of days by hours. In the hour from h o'clock of day d, a site uses 100 d + h kWh."""

from datetime import date, time, timedelta
from zoneinfo import ZoneInfo

import pytest

from gridsettle.schemas.meter_export import Unit
from support.exports import as_csv, as_workbook, by_day, exported, refused

HOURS = range(24)
KWH = {"unit": Unit.KWH}
TITLE = [
    "Сведения о почасовом потреблении электроэнергии за май 2024 г.",
    ["Потребитель:", "ООО Ромашка"],
    ["Договор № 17 от 01.02.2020", "", "Счётчик", "0112233"],
    ["Максимальная мощность 670 кВт"],
    [],
]
SIGNATURES = [[], ["Потребитель", "________", "Поставщик", "________"], ["Дата", "03.06.2024"]]
RANGES = [f"{h}-{h + 1}" for h in HOURS]
HEADINGS = {
    "0-1": RANGES,
    "00-01": [f"{h:02}-{(h + 1) % 24:02}" for h in HOURS],
    "0:00-1:00": [f"{h}:00-{h + 1}:00" for h in HOURS],
    "00:00 – 01:00": [f"{h:02}:00 – {(h + 1) % 24:02}:00" for h in HOURS],
    "00:00-00:59": [f"{h:02}:00-{h:02}:59" for h in HOURS],
    "00:01-01:00": [f"{h:02}:01-{h + 1:02}:00" for h in HOURS],
    "0.00-1.00": [f"{h}.00-{(h + 1) % 24}.00" for h in HOURS],
    "с 0 до 1": [f"с {h} до {h + 1}" for h in HOURS],
    "с 00:00 по 01:00": [f"с {h:02}:00 по {h + 1:02}:00" for h in HOURS],
    "0 to 23": list(HOURS),
    "1 to 24": [h + 1 for h in HOURS],
    "HE1": [f"HE{h + 1}" for h in HOURS],
    "Hour 1": [f"Hour {h + 1}" for h in HOURS],
    "1 час": [f"{h + 1} час" for h in HOURS],
    "1-й час": [f"{h + 1}-й час" for h in HOURS],
    "starts": [f"{h:02}:00" for h in HOURS],
    "starts with points": [f"{h}.00" for h in HOURS],
    "ends": [f"{h + 1}:00:00" for h in HOURS],
    "ends at 0:00": [f"{(h + 1) % 24}:00" for h in HOURS],
    "AM and PM": [f"{h % 12 or 12}:00 {'AP'[h // 12]}M" for h in HOURS],
    "AM and PM, whole": [f"{h % 12 or 12} {'AP'[h // 12]}M" for h in HOURS],
    "dates of Excel's": ["0-1", *(f"{h:02}.фев" for h in range(1, 13)), *RANGES[13:]],
}
CELLS_OF_EXCEL = {
    "times": [time(h) for h in HOURS],
    "times up to 24:00": [timedelta(hours=h + 1) for h in HOURS],
    "fractions": [h / 24 for h in HOURS],
    "dates": ["0-1", *(date(2024, h % 12 + 1, h) for h in range(1, 13)), *RANGES[13:]],
}


def used(day):
    return [100 * day + hour for hour in HOURS]


def may(*days):
    return {f"2024-05-{day:02}": used(day) for day in days}


def days_down(hours=RANGES, days=(20, 21), name="{:02}.05.2024".format):
    rows = [[name(day), *used(day), sum(used(day))] for day in days]
    totals = [sum(row[place] for row in rows) for place in range(1, 26)]
    return [["Дата", *hours, "Итого"], *rows, ["Итого", *totals]]


def turned(rows):
    return [["Час", *(row[0] for row in rows[1:])], *map(list, list(zip(*rows, strict=True))[1:])]


WAYS = pytest.mark.parametrize("way", [list, turned], ids=["days down", "hours down"])


@WAYS
@pytest.mark.parametrize("hours", HEADINGS.values(), ids=HEADINGS)
def test_hours_are_known_by_any_heading(way, hours):
    assert by_day(as_csv([*TITLE, *way(days_down(hours)), *SIGNATURES]), **KWH) == may(20, 21)


@WAYS
@pytest.mark.parametrize("hours", CELLS_OF_EXCEL.values(), ids=CELLS_OF_EXCEL)
def test_headings_that_excel_has_changed_are_known(way, hours):
    rows = way(days_down(hours, name=lambda day: date(2024, 5, day)))
    assert by_day(as_workbook({"Май": [*TITLE, *rows]}), **KWH) == may(20, 21)


@WAYS
@pytest.mark.parametrize(
    "name",
    ["Пн {}.05.2024", "{}.05.24 (пн)", "2024-05-{} 00:00:00", "{} мая 2024", "{}.05", "{} мая"],
)
def test_days_are_known_by_any_heading(way, name):
    assert by_day(as_csv([*TITLE, *way(days_down(name=name.format))]), **KWH) == may(20, 21)


@WAYS
@pytest.mark.parametrize("hours", [RANGES, HEADINGS["1 to 24"]], ids=["0-1", "1 to 24"])
def test_numbered_days_take_their_month_from_the_title_or_the_option(way, hours):
    rows = way(days_down(hours, range(1, 32), str))
    assert by_day(as_csv([*TITLE, *rows]), **KWH) == may(*range(1, 32))
    assert by_day(as_csv(rows), month=date(2024, 5, 1), **KWH) == may(*range(1, 32))
    told = refused(as_csv(rows), **KWH)
    assert "--month" in told
    assert "The layout found is a matrix" in told
    assert "day 31 has values" in refused(as_csv(rows), month=date(2024, 6, 1), **KWH)


@pytest.mark.parametrize(
    "title",
    [
        [["Расчетный период:", "Май", "2024"]],
        [["Месяц", "май"], ["Год", "2024"]],
        ["за период с 01.05.2024 по 31.05.2024"],
        ["за период с 01.05.2024 00:00 по 01.06.2024 00:00"],
        ["Отчёт за май месяц 2024 года"],
        ["Потребление в мае 2024 г."],
        ["Договор от 5 июня 2020", "May 2024"],
    ],
)
def test_a_title_may_name_the_month_in_many_ways(title):
    assert by_day(as_csv([*title, *days_down(name=str)]), **KWH) == may(20, 21)


@pytest.mark.parametrize(
    "title", ["Договор от «01» февраля 2020 г.", "Лист 2024", "Market 2024", "01.01.24 - 31.12.24"]
)
def test_what_only_looks_like_the_month_is_not_taken_for_it(title):
    assert "--month" in refused(as_csv([title, *days_down(name=str)]), **KWH)


def test_the_option_outranks_a_title_that_was_left_from_another_month():
    rows = ["за апрель 2024", *days_down(name=str)]
    assert by_day(as_csv(rows), month=date(2024, 5, 1), **KWH) == may(20, 21)


@WAYS
def test_the_spare_days_of_a_form_are_passed_over(way):
    header, *rows, _ = days_down(days=range(1, 31), name=str)
    content = as_csv(["за июнь 2024", *way([header, *rows, [31, *[0] * 25]])])
    assert by_day(content, **KWH) == {f"2024-06-{day:02}": used(day) for day in range(1, 31)}


def test_columns_may_stand_on_both_sides_and_the_header_on_three_lines():
    rows = [
        *TITLE,
        ["№ п/п", "Дата", "День недели", "Всего за сутки", "Потребление по часам, кВт*ч"],
        ["", "", "", "", *RANGES, "Максимум", "Примечание"],
        list(range(1, 31)),
        [1, "20.05.2024", "пн", sum(used(20)), *used(20), 2023, "-"],
        [2, "21.05.2024", "вт", sum(used(21)), *used(21), 2123, ""],
        ["", "ИТОГО:", "", 98952, *(4100 + 2 * h for h in HOURS)],
    ]
    assert by_day(as_csv(rows)) == may(20, 21)


def test_hours_may_have_their_starts_and_ends_apart():
    starts, ends = HEADINGS["starts"], HEADINGS["ends"]
    across = [["Дата", *starts], ["", *ends], *([f"{d}.05.2024", *used(d)] for d in (20, 21))]
    down = [["с", "по", "20.05.2024", "21.05.2024"]]
    down += zip(starts, ends, used(20), used(21), strict=True)
    assert by_day(as_csv(across), **KWH) == by_day(as_csv(down), **KWH) == may(20, 21)


@WAYS
def test_half_hours_that_end_at_midnight_belong_to_their_date(way):
    ends = [f"{n // 2 % 24:02}:{n % 2 * 30:02}" for n in range(1, 49)]
    rows = [["Date", *ends], ["20/05/2024", *range(48)], ["21/05/2024", *range(100, 148)]]
    assert by_day(as_csv(way(rows), ","), 30, **KWH) == {
        "2024-05-20": list(range(48)),
        "2024-05-21": list(range(100, 148)),
    }


def test_the_meters_of_one_matrix_are_columns_to_choose_from():
    rows = [["Customer", "Category", "date", *RANGES]]
    for day in (20, 21):
        rows += [[7, "GC", f"{day}/05/2024", *used(day)], [7, "GG", f"{day}/05/2024", *[1] * 24]]
    assert '3 "GC", 4 "GG". Choose with --column' in refused(as_csv(rows), **KWH)
    assert by_day(as_csv(rows), columns=["GC"], **KWH) == may(20, 21)


def test_the_columns_under_one_date_are_meters_to_choose_from():
    rows = [["Час", "20.05.2024", "", "21.05.2024", ""], ["", "план", "факт", "план", "факт"]]
    rows += [[RANGES[hour], 1, 2000 + hour, 1, 2100 + hour] for hour in HOURS]
    assert '3 "план", 4 "факт". Choose with --column' in refused(as_csv(rows), **KWH)
    assert by_day(as_csv(rows), columns=["факт"], **KWH) == may(20, 21)


@pytest.mark.parametrize("hours", [RANGES * 2, [*HEADINGS["starts"], "24:00"]])
def test_hours_that_go_on_past_a_day_are_not_cut_off(hours):
    rows = [["Дата", *hours], ["20.05.2024", *range(100, 100 + len(hours))]]
    assert "line 1: the hours go on past one day's" in refused(as_csv(rows), **KWH)


@WAYS
def test_a_block_for_each_month_or_meter(way):
    block = way(days_down(days=range(1, 31), name=str))
    months = by_day(as_csv(["за май 2024", *block, [], "за июнь 2024", *block]), **KWH)
    assert (len(months), months["2024-05-30"], months["2024-06-01"]) == (60, used(30), used(1))
    other = way([["Дата", *RANGES], ["20.05.2024", *[1] * 24], ["21.05.2024", *[1] * 24]])
    meters = as_csv([*TITLE, "Ввод 1", *way(days_down()), "Ввод 2", *other])
    assert by_day(meters, columns=["Ввод 1"], **KWH) == may(20, 21)


@WAYS
def test_an_empty_cell_is_a_gap_and_a_wrong_one_is_named(way):
    rows = days_down()
    rows[1][6] = ""
    assert by_day(as_csv(way(rows)), **KWH)["2024-05-20"] == [*used(20)[:5], None, *used(20)[6:]]
    rows[1][6] = "2OO5"
    assert f"line {2 if way is list else 7}" in refused(as_csv(way(rows)), **KWH)


@WAYS
def test_a_mistyped_date_is_named_and_not_passed_over(way):
    rows = days_down(days=(20, 21, 22))
    rows[3][0] = "22.05.2O24"
    assert '"22.05.2O24" is not a date' in refused(as_csv(way(rows)), **KWH)


def test_a_decimal_comma_among_commas_shifts_nothing():
    rows = days_down()
    rows[1][3] = "2002,5"
    assert "line 2: the row has 27 cells" in refused(as_csv(rows, ","), **KWH)


@pytest.mark.parametrize(("day", "count", "first"), [("31.03", 23, 2), ("27.10", 25, 1)])
def test_counted_hours_run_through_a_clock_change(day, count, first):
    """Berlin's midnight is 02:00 in Moscow in winter, and 01:00 in summer."""
    rows = [["Date", *range(1, 26)], [f"{day}.2024", *range(1, count + 1)]]
    kwh = exported(as_csv(rows), zone=ZoneInfo("Europe/Berlin"), **KWH).series[0].kwh
    assert list(kwh.values()) == list(range(1, count + 1))
    assert [start.hour for start in kwh] == [(first + n) % 24 for n in range(count)]


def test_a_matrix_that_lacks_an_hour_is_named_as_one():
    told = refused(as_csv([[*row[:5], *row[6:]] for row in days_down()]), **KWH)
    assert "line 1: the headings must name each period of one day" in told
    assert "a matrix with days down" in told


@pytest.mark.parametrize("header", [["", "№"], ["Число", "День недели"]])
def test_other_small_numbers_are_not_taken_for_the_days(header):
    rows = [[*header, *RANGES], *([day, day % 7 + 1, *used(day)] for day in (20, 21))]
    assert by_day(as_csv([*TITLE, *rows]), **KWH) == may(20, 21)


def test_a_doubt_names_the_layout_and_the_option():
    told = refused(as_csv(turned(days_down())))
    assert "--unit" in told
    assert "a matrix with hours down and days across" in told


def test_meters_numbered_1_to_24_are_no_hours():
    rows = [["start", *range(1, 25)], *([f"2024-05-20 {h}:00", *[2000 + h] * 24] for h in HOURS)]
    assert by_day(as_csv(rows), columns=["7"], **KWH) == may(20)
