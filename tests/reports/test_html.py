from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from gridsettle.reports.html import Chart, Figure, KeyFigure, page
from gridsettle.schemas.table import Table
from support import browser

TEXT = """</script><!-- <a href="#x">Цех</a> <b>&amp;</b> %{y} $x$ {{ 1 }}"""
TEMPLATE = """
{% extends "base.html" %}{% import "macros.html" as show %}
{% block content %}
{{ show.key_figures(figures) }}{{ show.table(table, title) }}{{ show.notes([title]) }}
{% for chart in charts %}{{ show.chart(chart) }}{% endfor %}
{% endblock %}
"""


def rendered(charts):
    table = Table(["name", "cost"], [(TEXT, Decimal("228652.17")), ("b", None)])
    figures = [KeyFigure(TEXT, TEXT)]
    template = page.environment().from_string(TEMPLATE)
    return page.render_page(template, TEXT, figures=figures, table=table, charts=charts)


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    bars = Figure().add_bar(name=TEXT, x=[TEXT], y=[Decimal("1.5")], showlegend=True)
    line = Figure().add_scatter(x=[date(2019, 7, 1)], y=[1]).update_yaxes(title=TEXT)
    path = tmp_path_factory.mktemp("page") / "page.html"
    path.write_text(rendered([Chart(TEXT, bars, TEXT), Chart("Line", line)]), encoding="utf-8")
    with browser.chromium() as chromium, browser.visit(chromium, path) as visit:
        assert visit.requests == visit.errors == []
        yield visit


@pytest.mark.parametrize(
    "selector",
    ["h1", "dt", "dd", "caption", "td", ".notes p", "h3", "figcaption"]
    + [f".plot {label}" for label in (".legendtext", ".xtick text", ".ytitle")],
)
def test_users_text_stays_text(seen, selector):
    assert seen.texts(selector)[0].strip() == TEXT
    assert seen.page.locator("main a, main b").count() == 0


def test_users_text_stays_text_under_the_pointer(seen):
    seen.page.evaluate("Plotly.Fx.hover(document.querySelector('.plot'), {xval: 0, yval: 1})")
    seen.page.wait_for_selector(".hoverlayer text")
    assert seen.texts(".hoverlayer text") == [TEXT, "1.5"]


def test_numbers_stand_to_the_right_and_none_is_a_dash(seen):
    assert seen.texts("td.number") == ["228\N{NARROW NO-BREAK SPACE}652.17", "\N{EN DASH}"]


def test_the_policy_stops_a_fetch_and_a_foreign_script(seen):
    blocked = seen.page.evaluate("""async () => {
        const blocked = [];
        addEventListener("securitypolicyviolation", e => blocked.push(e.effectiveDirective));
        await fetch("data:,x").catch(() => {});
        document.body.append(Object.assign(document.createElement("script"), {text: "ran = 1"}));
        await new Promise(resume => setTimeout(resume, 200));
        return [window.ran, ...blocked];
    }""")
    assert blocked == [None, "connect-src", "script-src-elem"]


def test_charts_take_the_papers_width_and_give_it_back(seen):
    def width_after(event):
        seen.page.evaluate(f"dispatchEvent(new Event('{event}'))")
        return seen.page.locator(".plot .main-svg").first.bounding_box()["width"]

    assert width_after("beforeprint") == 680  # 180 mm
    assert width_after("afterprint") > 900


def test_plotly_is_embedded_once_and_only_for_charts():
    assert rendered([Chart("a", Figure())] * 3).count("* plotly.js v") == 1
    assert "<script" not in rendered([])


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        (2019, "2019"),
        (Decimal("-1234567.50"), "−1 234 567.50".replace(" ", "\N{NARROW NO-BREAK SPACE}")),
        (False, "no"),
        (datetime(2019, 7, 14, 21, 30, tzinfo=UTC), "2019-07-15 00:30:00"),
    ],
)
def test_cells(cell, text):
    assert page.shown(cell) == text


def test_headings():
    columns = ("least_reduction_kwh", "price_per_mw", "object_id", "rrmse")
    expected = ["Least reduction, kWh", "Price per MW", "Object ID", "RRMSE"]
    assert list(map(page.heading, columns)) == expected
