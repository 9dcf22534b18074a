import shutil
from datetime import date
from decimal import Decimal

import pytest

from gridsettle.orchestration.acts import drafting, issuing
from gridsettle.orchestration.acts.composing import Composer
from gridsettle.schemas.acts import Act, EventPerformance
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.progress import no_progress
from gridsettle.schemas.settings import ActSettings
from gridsettle.store import acts
from gridsettle.store.archive import sha256_of
from gridsettle.store.journal import Journal
from gridsettle.store.rebuild import rebuild_ledger
from gridsettle.store.rule_versions import RuleVersion
from support import homes, site
from support import two_aggregators as two
from support.acts import edit, issue, waive
from support.site import JULY
from support.two_aggregators import ISSUED_AT, NORTH, SOUTH


def latest(home, aggregator_id):
    return acts.act_of(home, acts.latest(home, JULY)[aggregator_id])


def changes(act):
    return {(d.object_id, d.field): (d.before, d.after) for d in act.differences}


def causes(act, field):
    return next(d.causes for d in act.differences if d.field == field)


def copies(home):
    root = home.reports / "acts"
    return {p.relative_to(root): p.read_bytes() for p in root.rglob("*") if p.is_file()}


def refresh(home):
    return drafting.refresh(home, RuleVersion.current(home), ISSUED_AT)


def test_an_act_states_its_own_objects_and_vat_on_the_total(issued):
    act = latest(issued, NORTH)
    [line] = act.lines
    assert (line.name, line.ready_days, line.working_days, line.events_met) == ("Завод", 22, 23, 1)
    assert (act.cost, act.vat, act.total) == (2200, 440, 2640)
    assert (act.version, act.issued_by, act.issued_at, act.is_draft) == (
        1,
        "clerk",
        ISSUED_AT,
        False,
    )
    folder = issued.reports / "acts" / "2019-07" / NORTH / "v1"
    assert sorted(p.suffix for p in folder.iterdir()) == [".json", ".pdf", ".pdf", ".xlsx", ".xlsx"]


def test_the_summary_counts_selected_ready_and_reduced(issued):
    [event] = acts.summary_of(issued, acts.latest(issued, JULY)[None]).events
    assert (event.day, event.selected, event.ready, event.reduced) == (site.EVENT_DAY, 2, 2, 1)
    published = EventPerformance(day=site.EVENT_DAY, selected=45, ready=37, reduced=15)
    assert (str(published.ready_percent), str(published.reduced_percent)) == ("82.2", "40.5")


def test_vat_rises_with_2026():
    days = (date(2018, 12, 31), date(2025, 12, 31), date(2026, 1, 1))
    assert [ActSettings().vat_percent(day) for day in days] == [None, 20, 22]


def test_a_month_is_provisional_through_the_last_second_of_its_metering(settled):
    with pytest.raises(GridsettleError, match="2019-08-01 12:00:00"):
        issue(settled, now=site.at(date(2019, 8, 1), "12:00:00"))
    issuing.refuse_provisional(JULY, site.at(date(2019, 8, 1), "12:00:01"))
    assert acts.issued(settled) == []


def test_a_stranger_and_an_empty_month_are_refused_before_any_run(settled):
    rules = RuleVersion.current(settled)
    with pytest.raises(GridsettleError, match="'123' has no contract"):
        issuing.needs_run(settled, rules, JULY, "123")
    with pytest.raises(GridsettleError, match="No object has a contract in 2019-03"):
        issuing.needs_run(settled, rules, date(2019, 3, 1), None)
    assert not issuing.needs_run(settled, rules, JULY, None)
    assert issuing.needs_run(settled, rules, date(2019, 8, 1), None)


def test_a_change_that_no_act_states_makes_nothing_new(issued):
    before = copies(issued)
    edit(issued.registry / "aggregators.csv", "a@example.org", "b@example.org")
    edit(issued.root / "gridsettle.toml", "private-login", "another")
    assert not any(outcome.is_new for outcome in issue(issued).values())
    assert len(acts.issued(issued)) == 3
    assert copies(issued) == before


def test_a_waiver_makes_a_correction_that_names_the_day_and_the_message(corrected, issued):
    act = latest(corrected, NORTH)
    assert changes(act) == {
        (site.OBJECT, "ready_days"): ("22", "23"),
        (site.OBJECT, "volume_mw"): ("0.095652", "0.100000"),
        (site.OBJECT, "cost"): ("2200.00", "2300.00"),
        (None, "cost"): ("2200.00", "2300.00"),
        (None, "vat"): ("440.00", "460.00"),
        (None, "total"): ("2640.00", "2760.00"),
    }
    # The metering that was sent again for that day, with the same values, is no cause.
    assert causes(act, "ready_days") == (
        "10.07.2019: было — не готов (готовность не заявлена), стало — готов. Основание: "
        "уведомление о готовности № 1 за 10.07.2019 (получено 09.07.2019 08:30:01, опоздание "
        f"прощено оператором, файл {sha256_of(site.availability(two.LATE_DAY)[1])[:12]}).",
    )
    assert copies(issued).items() < copies(corrected).items()


def test_a_resend_that_meets_the_event_corrects_the_act_and_the_summary(corrected):
    act = latest(corrected, SOUTH)
    # 46000.3 x 0.1, and a fifth of it is 920.006.
    assert (act.version, act.cost, act.vat) == (2, Decimal("4600.03"), Decimal("920.01"))
    [cause] = causes(act, "events_met")
    for words in ("15.07.2019", "снижение 50 кВт·ч", "снижение 120 кВт·ч", "80020 № 2"):
        assert words in cause
    summary = acts.summary_of(corrected, acts.latest(corrected, JULY)[None])
    assert (summary.version, summary.events[0].reduced) == (2, 2)


@pytest.mark.slow
def test_changes_of_the_registry_and_settings_are_named(issued):
    edit(issued.registry / "objects.csv", "0.1,4,23000", "0.2,4,46000")
    with (issued.registry / "calendar.csv").open("a") as calendar:
        calendar.write("2019-07-31,no\n")
    vat = "vat_rates = [{since = 2019-07-31, percent = 10}]"
    edit(issued.root / "gridsettle.toml", "[smtp]", f"{vat}\n[smtp]")
    for name, row in two.ROWS.items():
        edit(issued.root / name, row, "")
    issue(issued)

    north, south = latest(issued, NORTH), latest(issued, SOUTH)
    assert changes(north)[site.OBJECT, "events_met"] == ("1", "0")
    assert "В реестре изменено: capacity_mw, было 0,1, стало 0,2." in causes(north, "events_met")
    assert causes(north, "price_per_mw") == ("В реестре изменено: цена по договору.",)
    assert changes(north)[site.OBJECT, "working_days"] == ("23", "22")
    assert "31.07.2019 — нерабочий день" in causes(north, "working_days")[0]
    assert "vat_rates" in causes(north, "vat_percent")[0]
    assert (south.lines, south.aggregator.name) == ((), two.NAME)
    assert changes(south)[two.OBJECT, "object"] == (two.OBJECT_NAME, None)


def test_figures_that_moved_without_a_cause_are_not_issued(issued):
    with homes.ledger(issued) as warehouse:
        warehouse.execute("update results.settlement set cost = cost + 1")
    with pytest.raises(GridsettleError, match="act verify"):
        issue(issued)
    assert len(acts.issued(issued)) == 3


@pytest.mark.parametrize(
    ("owner", "step", "survived"),
    [(Journal, "append", 0), (acts, "write_atomically", 1)],
    ids=["before the entries", "within the copy"],
)
def test_a_kill_leaves_no_half_act_and_a_second_try_finishes(
    settled, issued, monkeypatch, owner, step, survived
):
    function, calls = getattr(owner, step), []

    def mortal(*arguments):
        if len(calls) == survived:
            raise KeyboardInterrupt
        calls.append(function(*arguments))

    with monkeypatch.context() as patch:
        patch.setattr(owner, step, mortal)
        with pytest.raises(KeyboardInterrupt):
            issue(settled)
    assert copies(settled) == {}
    issue(settled)
    assert [entry.version for entry in acts.issued(settled)] == [1, 1, 1]
    assert copies(settled) == copies(issued)


def test_acts_come_back_from_the_archive(corrected):
    files, listed = copies(corrected), homes.table(corrected, "acts")
    assert [row["total"] for row in listed] == ["2640.00", "2760.00", "0.00", "5520.04"]
    shutil.rmtree(corrected.reports / "acts" / "2019-07" / SOUTH)
    changed = next((corrected.reports / "acts" / "2019-07" / NORTH).rglob("*.pdf"))
    changed.write_bytes(b"signed by hand")

    rebuild_ledger(corrected, RuleVersion.current(corrected), no_progress)
    [kept] = [p for e in acts.issued(corrected) for p in acts.publish(corrected, e, mends=True)]
    assert kept.read_bytes() == b"signed by hand"
    kept.unlink()
    assert (copies(corrected), homes.table(corrected, "acts")) == (files, listed)


def test_an_id_cannot_lead_out_of_its_folder():
    names = [acts.folder_name(name) for name in ("..", "../x", "summary", None)]
    assert names == ["%2E%2E", "%2E%2E%2Fx", "%73ummary", "summary"]


@pytest.mark.slow
def test_drafts_are_written_when_they_change_and_go_when_issued(settled):
    folder = drafting.drafts_folder(settled, JULY)
    assert refresh(settled) == {JULY: 3}
    draft = Act.model_validate_json((folder / NORTH / "act.json").read_bytes())
    assert (draft.is_draft, draft.total, acts.issued(settled)) == (True, 2640, [])
    assert refresh(settled) == {}
    edit(settled.registry / "objects.csv", two.OBJECT_NAME, "Склад")
    assert refresh(settled) == {JULY: 1}
    assert list(issue(settled, NORTH)) == [NORTH]
    assert refresh(settled) == {JULY: 0}
    assert sorted(path.name for path in folder.glob("*/")) == [SOUTH, "summary"]


@pytest.mark.slow
def test_only_the_aggregator_whose_inputs_changed_is_composed_again(settled, monkeypatch):
    monkeypatch.setattr(drafting, "MOST_TYPESET_IN_A_RUN", 1)
    refresh(settled)
    composed, next_act = [], Composer.next_act
    monkeypatch.setattr(
        Composer, "next_act", lambda *given: composed.append(given[1]) or next_act(*given)
    )
    homes.ingest(settled, [site.metering(date(2019, 8, 1))])
    assert (refresh(settled), composed) == ({}, [])

    edit(settled.registry / "objects.csv", two.OBJECT_NAME, "Склад")
    assert (refresh(settled), composed) == ({JULY: 1}, [SOUTH])

    waive(settled, site.availability(two.LATE_DAY), "our outage")
    homes.run(settled, [])
    assert (refresh(settled), composed) == ({JULY: 1}, [SOUTH, NORTH])
    record = drafting.drafts_folder(settled, JULY) / NORTH / "act.json"
    # All 23 days in place of 22: 2300.00, and a fifth of it in VAT.
    assert Act.model_validate_json(record.read_bytes()).total == 2760


@pytest.mark.parametrize("state", [b"0cc175b9c0f1b6a8", b"[]", b'{"aggregators": 1}'])
def test_an_unreadable_state_of_the_drafts_only_costs_a_comparison(settled, monkeypatch, state):
    monkeypatch.setattr(drafting, "MOST_TYPESET_IN_A_RUN", 1)
    refresh(settled)
    (drafting.drafts_folder(settled, JULY) / ".state").write_bytes(state)
    assert refresh(settled) == {JULY: 0}


@pytest.mark.parametrize("block_bytes", [1, 700, 2**18])
def test_acts_are_found_wherever_the_journals_blocks_end(issued, monkeypatch, block_bytes):
    monkeypatch.setattr(acts, "BLOCK_BYTES", block_bytes)
    with issued.journal.path.open("ab") as journal:
        journal.write(b'{"type":"issued_act","mon')
    assert [entry.aggregator_id for entry in acts.issued(issued)] == [NORTH, SOUTH, None]
    number = issued.journal.path.read_bytes().count(b"\n") + 1
    with issued.journal.path.open("ab") as journal:
        journal.write(b"\n")
    with pytest.raises(GridsettleError, match=f"line {number}: not the record of an act"):
        acts.issued(issued)


def test_many_drafts_are_typeset_only_on_request(settled, monkeypatch):
    monkeypatch.setattr(drafting, "MOST_TYPESET_IN_A_RUN", 1)
    refresh(settled)
    assert {path.suffix for path in settled.reports.glob("drafts/*/*/*")} == {".json"}
    drafting.draft_documents(settled, RuleVersion.current(settled), JULY, SOUTH, ISSUED_AT)
    assert {path.parent.name for path in settled.reports.rglob("*.pdf")} == {SOUTH}


def test_a_month_that_is_not_run_to_its_end_has_no_draft(settled):
    with homes.ledger(settled) as warehouse:
        warehouse.execute("update build.coverage set through_day = '2019-07-30'")
    assert refresh(settled) == {}
