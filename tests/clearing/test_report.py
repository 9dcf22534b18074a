from dataclasses import replace

import pytest

from gridsettle.models.clearing.two_level import clear
from gridsettle.reports.clearing import result_files
from gridsettle.reports.clearing.page import clearing_page
from gridsettle.reports.clearing.unusual_prices import unusual_price_table
from gridsettle.schemas.clearing.case import Bus, Reserve
from support.browser import chromium, visit
from support.cases import hydro, line, one_bus, region, thermal, wind
from support.cleared import COAL, GAS, congested

MARKUP = "<a href='https://example.org'>x</a></script>"


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


def explained(case):
    return unusual_price_table(case, clear(case, gap=0)).rows


def test_a_line_explains_the_prices_on_both_its_sides():
    # In period 2 the mean is (100 x 20 + 200 x 50) / 300.
    assert explained(congested()) == [
        ("Line a-b is at its limit", "1-2", 1, "a", 2, 20, 40),
        ("Line a-b is at its limit", "1-2", 1, "b", 1, 50, 35),
    ]


@pytest.mark.parametrize(
    ("case", "why"),
    [
        (congested(limit_mw=None, a={"max_export_mw": 60}), "Province A is at its export or"),
        (congested([100], [330]), "Capped"),
        (one_bus([50, 50, 310], COAL, thermal("peak", 50, 90)), "The offer of unit peak"),
        (one_bus([50] * 3, COAL, wind("farm", [0, 0, 80])), "Wind or sun is curtailed"),
        (
            region([Bus("a", "A", 50), Bus("b", "A", 50)], [COAL, GAS]),
            "No line joins it",
        ),
        (
            # One more MW before the rise lets coal replace one of the peaker's after it: 20 - 70.
            one_bus(
                [100, 100, 100, 100, 140],
                replace(COAL, ramp_up_mw_per_hour=30),
                thermal("peak", 50, 90),
            ),
            "No offer is at this price",
        ),
        (
            # Coal holds the reserve, so the dear hydro serves the last MW.
            one_bus(
                [100] * 3,
                COAL,
                hydro("lake", 99, operating_cost_per_mwh=80),
                reserve=Reserve(up_mw=[0, 0, 230]),
            ),
            "Upward reserve binds (region)",
        ),
    ],
)
def test_each_cause_of_an_unusual_price_is_named(case, why):
    assert any(row[0].startswith(why) for row in explained(case))


def test_curtailment_is_the_unusual_thing_even_for_most_of_a_day():
    rows = explained(one_bus([50] * 3, COAL, wind("farm", [80, 80, 0])))
    assert [(row[0], row[1], *row[5:]) for row in rows] == [
        ("Wind or sun is curtailed", "1-2", -1, 20)
    ]


def test_ordinary_prices_are_not_listed():
    assert explained(one_bus([50, 310], COAL, thermal("next", 50, 24))) == []


def test_the_page_draws_offline_and_keeps_names_as_text(browser, tmp_path):
    units = replace(COAL, fuel=MARKUP), replace(GAS, unit_id="=1+1")
    case = congested(units=units, name=MARKUP)
    files = result_files(case, clear(case, gap=0, joint=True))
    assert b"\n'=1+1,1," in files["dispatch.csv"]
    (path := tmp_path / "report.html").write_bytes(files["report.html"])
    with visit(browser, path, width=400) as seen:
        assert seen.requests == seen.errors == []
        assert seen.page.inner_text("h1") == f"Spot market: {MARKUP}"
        assert MARKUP in seen.texts("#dispatch .legendtext")
        assert seen.page.locator("a:not([href^='#'], .modebar-btn)").count() == 0
        assert seen.page.locator("figure.chart .cartesianlayer").count() == 5
        assert seen.texts("#comparison th")[1:] == [
            "Provinces alone",
            "Two levels",
            "Joint commitment",
        ]
        costs = seen.texts("#comparison tr:has-text('Production cost') td.number")
        assert ["".join(cost.split()) for cost in costs] == ["19500.00", "15900.00", "15900.00"]
        assert seen.texts("#lines .legendtext")[:2] == ["Provinces alone", "After level 2"]
        assert "Line a-b is at its limit" in seen.texts("#unusual td")
        assert seen.page.evaluate("document.documentElement.scrollWidth") <= 400


def test_one_period_is_shown_by_unit_and_without_what_cannot_apply():
    case = one_bus(50, COAL)
    page = clearing_page(case, clear(case))
    assert "<h3>Output by unit</h3>" in page
    assert "<td>Production cost</td>" in page
    assert "<td>Overloaded lines</td>" not in page


def test_the_page_does_not_grow_with_the_fleet():
    def size(count):
        units = [
            thermal(f"u{n}", 9, n, min_mw=1, fuel=f"f{n}", must_run=True) for n in range(count)
        ]
        case = region([Bus("a", "A", [count] * 2), Bus("b", "A", 5)], units, [line("a", "b", 99)])
        return len(clearing_page(case, clear(case)))

    assert size(934) - size(20) < 1000
