"""The audited month of README.md, in Chromium."""

from dataclasses import replace
from datetime import date

import pytest

from gridsettle.parsers.registry import write_registry
from gridsettle.schemas.errors import GridsettleError
from gridsettle.store.month_results import month_results
from gridsettle.store.rule_versions import RuleVersion
from support import browser, homes, site

TEXT = """=1+1 </script><!-- <b>&amp;</b> <img src=x> #"Цех" ../ %{y} {{ 1 }}"""
DAY_OF = "#readiness button[title^='2019-07-{:02}']".format


@pytest.fixture(scope="module")
def chromium():
    with browser.chromium() as chromium:
        yield chromium


def named(record):
    return record._replace(name=TEXT) if isinstance(record, tuple) else replace(record, name=TEXT)


@pytest.fixture(scope="module")
def opened(chromium, copy_audited, scenario, command):
    """Names change no figure, so `gamer`, its device and its aggregator can be renamed here."""
    home, registry = copy_audited(), scenario.registry
    renamed = {
        part: [named(r) if r.name in ("gamer", "south") else r for r in rows]
        for part in ("aggregators", "terms", "devices")
        for rows in [getattr(registry, part)]
    }
    for name, content in write_registry(replace(registry, **renamed)).items():
        (home.root / name).write_bytes(content)
    path = home.reports / "month-2019-07.html"
    assert command(home, "report", "--month", "2019-07").stdout == f"{path}\n"
    with browser.visit(chromium, path) as seen:
        seen.page.wait_for_selector("#load[data-shown]")
        seen.opening = lines(seen)
        yield seen


@pytest.fixture
def seen(opened):
    yield opened
    assert opened.errors == opened.requests == []
    opened.page.evaluate("""document.querySelectorAll(".list .tools").forEach((tools) => {
        tools.querySelector("select").selectedIndex = 0;
        Object.assign(tools.querySelector("input"), { value: "" }).oninput();
    })""")


def rows(seen, section):
    return seen.page.locator(f"#{section} tbody tr").evaluate_all(
        "rows => rows.map(row => [...row.cells].map(c => c.textContent.replaceAll('\u202f', '')))"
    )


def lines(seen):
    seen.page.wait_for_selector("#load[data-shown]")
    return seen.page.locator("#load .plot").evaluate("""plot => ({
        ...Object.fromEntries(plot.data.map(trace => [trace.name, trace.y])),
        range: plot.layout.xaxis.range,
        shaded: (plot.layout.shapes ?? []).map(shape => [shape.x0, shape.x1]),
    })""")


def choose(seen, name, day):
    seen.page.fill("#readiness input", name)
    seen.page.click(DAY_OF(day))
    return lines(seen)


def test_the_funnel(seen):
    # 13 are called; warm, hopeless and moved fail. jumpy's baseline is raised to 1200.
    assert [[row[0], row[1], row[3]] for row in rows(seen, "funnel")] == [
        ["Selected", "33", "under contract"],
        ["Ready", "33", "100.0% of the selected"],
        ["Called", "13", "39.4% of the ready"],
        ["Reduced", "10", "76.9% of the called"],
    ]


def test_the_cost_by_aggregator(seen):
    # north: 28 objects that fail no event, less a day each of shy and resting and two of forgetful.
    # Its volume is 25 x 0.1 + 2 x 0.095652 + 0.091304.
    assert [row[:6] for row in rows(seen, "cost")] == [
        ["north", "31", "709 of 713", "10 of 13", "2.782608", "640000.00"],
        [TEXT, "1", "22 of 23", "–", "0.095652", "22000.00"],
        ["west", "1", "20 of 23", "–", "0.086957", "20000.00"],
    ]
    assert seen.texts("dd.value")[0] == "682\N{NARROW NO-BREAK SPACE}000.00"
    assert seen.page.locator(".notes.warning").count() == 0


def test_it_opens_on_the_first_flag_with_the_event_hours_shaded(seen):
    assert seen.opening == {
        "Baseline": [1000] * 15 + [1030] * 2 + [1000] * 7,
        "Adjusted baseline": [1200] * 15 + [1236] * 2 + [1200] * 7,
        "Actual": [1000] * 24,
        "range": [0.5, 24.5],
        "shaded": [[17.5, 21.5]],
    }


def test_a_lost_day_gives_its_reason_and_missing_is_not_zero(seen):
    assert "Actual" not in choose(seen, "tardy", 9)
    reason = "no metering (80020 arrived 2019-07-10 12:00:01, due 2019-07-10 12:00:00)"
    assert reason in seen.page.get_attribute(DAY_OF(9), "title")
    assert reason in seen.page.inner_text("#load .notes")
    seen.page.select_option("#load [name=day]", label="Whole month")
    # The 9th is the seventh working day.
    assert lines(seen)["Actual"] == [1000] * 6 * 24 + [None] * 24 + [1000] * 16 * 24
    seen.page.evaluate("Plotly.Fx.hover(document.querySelector('#load .plot'), {xval: 25})")
    seen.page.wait_for_selector("#load .hoverlayer text")
    assert seen.texts("#load .hoverlayer text")[0] == "2019-07-02, hour 2"


def test_a_base_load_device_shows_its_two_limits(seen):
    drawn = choose(seen, "furnace", 15)
    assert (drawn["Conditional maximum"][0], drawn["Maximum base load"][0]) == (1000, 300)
    assert drawn["Actual"][16:22] == [1000, 300, 300, 300, 300, 1000]
    assert "Baseline" not in drawn


def test_another_device_of_the_object_can_be_chosen(seen):
    assert choose(seen, "hollow", 2)["Actual"] == [1000] * 24
    assert "This device was not ready: not declared" in seen.page.inner_text("#load .notes")
    seen.page.select_option("#load [name=device]", index=1)
    assert lines(seen)["Actual"] == [99] * 24


def test_the_calendar_pages_filters_and_searches(seen):
    for position in ("16–30 of 33", "31–33 of 33"):
        seen.page.click("#readiness [aria-label='Next page']")
        assert seen.texts("#readiness output") == [position]
    assert seen.page.is_disabled("#readiness [aria-label='Next page']")
    seen.page.select_option("#readiness select", "With a lost day")
    lost = {row[0].strip(" ⚑"): "".join(row[1:32]) for row in rows(seen, "readiness")}
    assert lost == {"shy": "D", "resting": "D", "forgetful": "MM", "tardy": "M", "silent": "MMM"}
    seen.page.fill("#readiness input", "WEST sil")
    assert [row[-2:] for row in rows(seen, "readiness")] == [["20", "20000.00"]]
    seen.page.fill("#readiness input", "(.*")
    assert rows(seen, "readiness") == [["Nothing matches."]]


def test_missed_deadlines(seen):
    seen.page.fill("#deadlines input", "80020")
    assert [(row[0][-2:], row[1], row[5]) for row in rows(seen, "deadlines")] == [
        ("08", "west", "missing"),
        ("09", TEXT, "late"),
        ("09", "west", "missing"),
        ("10", "west", "missing"),
    ]


def test_rrmse_is_ranked_with_the_untested_first(seen):
    # Both miss 27 June by 100. On the 28th the baseline is 1010 + 100, against 1000 and 1100:
    # sqrt((100^2 + 110^2) / 20) / 1005, and sqrt((100^2 + 10^2) / 20) / 1010.
    assert [(row[0], *row[3:]) for row in rows(seen, "rrmse")[:3]] == [
        ("newcomer", "–", "untested"),
        ("early", "0.033076", "eligible"),
        ("rewriter", "0.022250", "eligible"),
    ]
    assert seen.page.locator("#rrmse .bars .point").count() == 30


def test_a_flag_names_its_files_and_leads_to_its_day(seen):
    seen.page.select_option("#flags select", "load_under_capacity")
    assert [len(sha256) for sha256 in seen.texts("#flags details code")] == [64, 64]
    seen.page.click("#flags tbody a")
    assert lines(seen)["Actual"] == [99] * 24


def test_names_stay_text(seen):
    choose(seen, "цех </script> 980000001301", 15)
    assert seen.texts("#readiness tbody a")[0] == seen.texts("#flags tbody a")[0] == TEXT
    assert seen.texts(".subject")[0].startswith(TEXT)
    assert seen.texts("#load [name=device] option")[0].startswith(TEXT)
    assert seen.page.locator("main b, main img").count() == 0


def test_paper_gets_every_row(seen):
    for event, count in (("beforeprint", 33), ("afterprint", 15)):
        seen.page.evaluate(f"dispatchEvent(new Event('{event}'))")
        assert len(rows(seen, "readiness")) == count


@pytest.mark.slow
def test_a_stale_and_partly_run_month_says_both(home, chromium, command, tmp_path):
    homes.ingest(home, site.steady_july())
    homes.run(home, [date(2019, 7, 10)])
    homes.ingest(home, [site.metering(date(2019, 7, 3), site.cut(5), number=2)])
    path = tmp_path / "new folder" / "july.html"
    assert "stale" in command(home, "report", "--month", "2019-07", "--out", path).stderr
    with browser.visit(chromium, path) as seen:
        notes = seen.page.inner_text(".notes.warning")
        assert "it is stale" in notes
        assert "run through 2019-07-10 only" in notes
        assert seen.page.locator("#readiness [title$='not run yet.']").count() == 15
        assert seen.texts("#funnel caption") == ["No binding event"]
        assert len(lines(seen)["Actual"]) == 8 * 24
        assert seen.errors == []


def test_a_month_with_metering_still_due_is_provisional(copy_audited):
    home = copy_audited()
    with homes.ledger(home) as warehouse:
        now = site.at(date(2019, 7, 31), "09:00")
        warehouse.execute(
            "delete from ledger.judgements where day = '2019-07-31' and kind = '80020'"
        )
        homes.run(home, [])
        caveats = month_results(warehouse, RuleVersion.current(home), site.JULY, now).caveats
    assert caveats == ["The figures are provisional. Messages still due: 3."]


def test_a_month_never_run_is_refused(home, command):
    with pytest.raises(GridsettleError, match="gridsettle run --month 2019-07"):
        command(home, "report", "--month", "2019-07")
    assert (
        "is a folder"
        in command(home, "report", "--month", "2019-07", "--out", ".", expect=2).stderr
    )
