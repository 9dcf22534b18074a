import zipfile
from datetime import date
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

from gridsettle.cli.group_data import series_of
from gridsettle.models.balancing.backtest import backtest
from support import browser
from support.group_errors import ODD_GROUP, ODD_NAMES


@pytest.fixture(scope="module")
def chromium():
    with browser.chromium() as started:
        yield started


@pytest.fixture(scope="module")
def report(command):
    def page(group, month, *options):
        return Path(command("report", group, "--month", month, *options).stdout.strip())

    return page


@pytest.fixture(scope="module")
def by_hand(report):
    return report("g", "2025-03")


@pytest.fixture(scope="module")
def odd(report):
    return report(ODD_GROUP, "2025-04", "--no-periods", "--method", "ridge")


def traces(seen, section):
    plots = f"[...document.querySelectorAll('{section} .plot')]"
    return seen.page.evaluate(f"{plots}.flatMap(plot => plot.data.map(t => [t.name, t.y]))")


def sheets(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


@pytest.mark.slow
def test_the_page_of_three_plants(chromium, by_hand):
    with browser.visit(chromium, by_hand) as seen:
        assert seen.requests == seen.errors == []
        assert seen.texts(".value") == ["915.00", "1010.00", "9.41 %", "0.00 %", "740"]
        assert dict(traces(seen, "#shares")) == {
            "Alone": [665, 335, 10],
            "V1": [596.67, 313.33, 5],
            "V2": [538, 284, 93],
            "Shapley": [659.27, 322.4, -66.67],
        }
        assert "too little history" in seen.page.inner_text("#coefficients")
        assert seen.texts("#left-out td") == [
            *("2025-03-01 03:00+02:00", "2025-03-01 04:00+02:00", "1", "no figure of b"),
            *("2025-03-01 04:00+02:00", "2025-03-01 05:00+02:00", "1", "no price"),
            *("2025-03-01 05:00+02:00", "2025-04-01 00:00+03:00", "738"),
            "no figure of a, b, c; no price",
        ]


def test_savings_are_the_backtests_and_names_stay_text(chromium, odd, groups_home):
    series = series_of(groups_home.root, ODD_GROUP)
    tested = backtest(series, date(2025, 4, 1), date(2025, 4, 30), "ridge")
    saved = float(tested.uncorrected_cost - tested.corrected_cost)
    with browser.visit(chromium, odd, width=420) as seen:
        assert seen.requests == seen.errors == []
        running = dict(traces(seen, "#coefficients"))["Since the month began"]
        assert running[-1] == pytest.approx(saved, abs=0.15)
        assert running[0] == 0 < saved
        assert seen.texts("#shares .xtick text") == ODD_NAMES
        assert seen.page.locator("b, i").count() == 0
        assert [text[:16] for text in seen.texts("#subgroups figcaption")] == [
            "All 11 subgroups"
        ] * 2
        assert seen.page.evaluate("document.documentElement.scrollWidth") == 420


@pytest.mark.slow
def test_a_large_group_is_drawn_as_points_and_samples(chromium, report):
    page = report("large", "2025-04", "--no-periods", "--subgroups", 5)
    with browser.visit(chromium, page) as seen:
        assert seen.errors == []
        assert seen.page.locator("#shares .scatterlayer .point").count() == 3 * 21
        pooling, coefficients = seen.texts("#subgroups figcaption")
        assert pooling.startswith("A sample of 1000 ")
        assert coefficients.startswith("A sample of 5 ")


def test_a_statement_by_hand(by_hand):
    book = sheets(by_hand.with_name("statements") / "statement-2025-03-a.xlsx")
    month = {label: cells for label, *cells in book["Month"]}
    assert month["Your share, V1"][:2] == [596.67, 11.93]
    assert month["Due from you, by today's figures"][0] == 1338
    assert month["Revenue under the feed-in premium"][0] == 4335
    assert book["Days"][4] == [date(2025, 3, 1), 30, 25, -5, -6, 665, 596.67, 538, 21]
    assert book["Days"][5][1:] == [""] * 7 + [24]
    first, _, _, left_out = book["Periods"][4:8]
    assert first == ["2025-03-01 00:00+02:00", 10, 4, -6, -6, 100, 95, 210, 660, 586.6667, 528, ""]
    assert left_out[-4:] == ["", "", "", "left out"]


def test_a_statement_has_no_figure_of_the_others_or_of_the_group(by_hand):
    book = sheets(by_hand.with_name("statements") / "statement-2025-03-a.xlsx")
    cells = {cell for rows in book.values() for row in rows for cell in row}
    assert not cells & {915, 880, -8, 335, 313.33, 284, 93, -66.67, "no figure of b"}


def test_each_member_has_a_file_of_its_own_that_names_nobody_else(odd, groups_home):
    assert odd.parent.parent == groups_home.reports
    files = list(odd.with_name("statements").iterdir())
    assert len({file.name.casefold() for file in files}) == len(ODD_NAMES)
    named = []
    for file in files:
        assert file.stem.replace("-", "").replace("_", "").isalnum()
        text = str(sheets(file))
        named += [name for name in ODD_NAMES if name in text]
        with zipfile.ZipFile(file) as book:
            assert not any(b"<f>" in book.read(part) for part in book.namelist())
    assert sorted(named) == sorted(ODD_NAMES)


def test_a_former_members_statement_goes_and_other_files_stay(report, tmp_path):
    folder = tmp_path / "group-single-2025-04" / "statements"
    folder.mkdir(parents=True)
    for name in ("statement-2025-04-gone.xlsx", "notes.xlsx"):
        (folder / name).touch()
    page = report("single", "2025-04", "--out", tmp_path, "--method", "none")
    assert {file.name for file in folder.iterdir()} == {"notes.xlsx", "statement-2025-04-solo.xlsx"}
    assert (folder.with_name("former-members") / "statement-2025-04-gone.xlsx").exists()
    assert "forecasts are bid as they are" in page.read_text(encoding="utf-8")
