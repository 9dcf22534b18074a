"""A change for the future moves nothing of July, and an undated one does not move it in silence."""

import random
import shutil
from datetime import date, timedelta
from decimal import Decimal

import pytest

from gridsettle import Home
from gridsettle.store.home import Home as Folder
from support import group, homes, site
from support.command import in_process, rows

TABLES = ("baselines", "eligibility", "readiness", "events", "settlement", "acts")
HEADS = {
    "aggregators": "aggregator_id,name,email,start_date,end_date,vat_percent,kpp,signatory",
    "devices": "device_id,object_id,name,method,max_base_load_kw,start_date,end_date",
    "meters": "device_id,point_code,channel,sign,start_date,end_date",
}
OTHER, NEWCOMER = "7802000002", "500200002002"


@pytest.fixture
def issued(july, built_once, tmp_path):
    def make(folder):
        home = Home(shutil.copytree(july.root, folder))
        home.issue_acts("2019-07", by="clerk")
        home.ensure("draft_acts")

    warnings = []
    home = Home(
        shutil.copytree(built_once("issued_july", make), tmp_path / "issued"),
        on_warning=warnings.append,
    )
    home.warnings = warnings
    return home


def write(home, **tables):
    for name, lines in tables.items():
        (home.folder / "registry" / f"{name}.csv").write_text("\n".join([HEADS[name], *lines]))


def change_at_random(home, rng):
    """Make some changes of every table and section, each dated in August or September."""

    def split(by_month=False):
        day = date(2019, rng.choice((8, 9)), 1 if by_month else rng.choice((1, 2, 15)))
        return f",{day - timedelta(1)}", f"{day},"

    (until, since), party = split(), f"{site.AGGREGATOR},Агрегатор,a@example.org"
    aggregators = [
        f"{party},{until},,,",
        f"{site.AGGREGATOR},Иное,b@example.org,{since},none,,Иванов",
        f"{OTHER},Юг,c@example.org,,,,,",
    ]
    (until, since), kept = split(by_month=True), f"{site.DEVICE},{site.OBJECT},Печь"
    then = rng.choice(
        [None, f"{kept},max_base_load,500", f"{site.DEVICE},{OTHER}01,Печь,baseline,"]
    )
    devices = [f"{kept},baseline,,{until}", *([f"{then},{since}"] if then else [])]
    until, since = split()
    meters = [f"{site.DEVICE},001,01,+,{until}", f"{site.DEVICE},002,01,{rng.choice('+-')},{since}"]
    if rng.random() < 0.5:
        devices.append(f"{NEWCOMER},{site.OBJECT},Насос,baseline,,{since}")
        meters.append(f"{NEWCOMER},003,01,+,,")
    write(home, aggregators=aggregators, devices=devices, meters=meters)
    objects = site.REGISTRY["registry/objects.csv"].replace(
        "2019-08-31", rng.choice(("2019-07-31", "2019-09-30"))
    )
    objects += f"{site.OBJECT},{site.AGGREGATOR},Завод,2,2019-10-01,2019-12-31,0.3,3,9\n"
    objects += f"{OTHER}01,{OTHER},Склад,1,2019-08-01,2019-12-31,0.3,1,9\n"
    (home.folder / "registry/objects.csv").write_text(objects)
    (home.folder / "registry/calendar.csv").write_text(
        f"date,working\n2019-08-{rng.randint(10, 31)},no\n"
    )
    settings = [
        "rrmse_limit = 0.01",
        "window_lookback_days = 200",
        "part_credit = true",
        "four_hour_factor = 0.1",
        "zone_1_peak_hours = [3]",
        "low_day_share = 0.9",
    ]
    (home.folder / "gridsettle.toml").write_text(
        f"[[demand_response.changes]]\nsince = {split(True)[1][:-1]}\n"
        + "\n".join(rng.sample(settings, 3))
        + f"\n[[messages.changes]]\nsince = {split()[1][:-1]}\n"
        + "late_counts = true\nprecedence = 'arrival'\n"
    )


def july_of(home):
    return {name: home.show(name, month="2019-07") for name in TABLES}


def assert_july_stands(home, before):
    # A device that joins needs its own history of those days, which is no result of theirs.
    assert [row for row in home.status() if row.target != "history"] == []
    assert july_of(home) == before


@pytest.mark.slow
def test_a_change_dated_after_the_month_leaves_it_as_it_is(issued):
    before = july_of(issued)
    for seed in range(6):
        change_at_random(issued, random.Random(seed))
        assert_july_stands(issued, before)


@pytest.mark.slow
@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.exhaustive) for n in (1, 2, 3))]
)
def test_nor_does_settling_the_later_months_or_rebuilding_move_it(issued, seed):
    before = july_of(issued)
    change_at_random(issued, random.Random(seed))
    issued.run(first="2019-08-01", last="2019-09-03")
    assert_july_stands(issued, before)
    issued.rebuild()
    assert july_of(issued) == before
    assert not issued.issue_acts("2019-07").has_new


def test_a_replaced_meter_makes_not_even_a_days_history_stale(issued):
    write(
        issued,
        meters=[f"{site.DEVICE},001,01,+,,2019-08-09", f"{site.DEVICE},002,01,+,2019-08-10,"],
    )
    assert issued.status() == []


@pytest.mark.slow
def test_an_undated_edit_is_named_with_both_sums_and_its_dated_form(issued):
    (issued.folder / "gridsettle.toml").write_text("[demand_response]\nfour_hour_factor = 0.75\n")
    write(issued, meters=[f"{site.DEVICE},001,01,+,,", f"{site.DEVICE},002,01,+,2019-07-31,"])
    issued.run(day="2019-08-01")
    [warning] = [text for text in issued.warnings if "no longer stands" in text]
    # The second meter has no reading on 31 July: 22 days of 100, times 0.75.
    assert f"{site.AGGREGATOR} for 2019-07" in warning
    assert "it states 2300.00, and today's figures give 1650.00" in warning
    lines = [line.strip() for line in warning.splitlines()]
    at = lines.index("[[demand_response.changes]]")
    assert lines[at + 1 : at + 3] == ["since = 2019-08-01", "four_hour_factor = 0.75"]
    assert f"{site.DEVICE},002,01,+,2019-08-01" in lines
    assert list(issued.table("acts").stands) == [False]
    assert "no longer stands" in issued.show("settlement", month="2019-07").caveats[0]
    assert any("no longer stands" in text for text in issued.report("2019-07").results.caveats)


@pytest.mark.slow
def test_a_correction_names_no_cause_from_a_later_month(issued):
    change_at_random(issued, random.Random(0))
    homes.ingest(
        Folder.at(issued.folder), [site.availability(date(2019, 7, 31), ready=False, number=2)]
    )
    [corrected, *_] = issued.issue_acts("2019-07").acts
    causes = (corrected.folder / "act.json").read_text()
    assert corrected.entry.cost == Decimal("2200.00")
    assert "31.07.2019" in causes
    assert "В реестре" not in causes
    assert "настройка" not in causes
    assert list(issued.table("acts").stands) == [False, True]


def test_what_if_prints_the_differences_and_stores_nothing(july, tmp_path):
    (tmp_path / "other").mkdir()
    objects = site.REGISTRY["registry/objects.csv"].replace("23000", "46000")
    (tmp_path / "other" / "objects.csv").write_text(objects)
    journal = july.journal.content()
    words = ("what-if", "--month", "2019-07", "--format", "csv", "--home", july.root)
    assert rows(in_process(*words, "--registry", tmp_path / "other", expect=1).stdout) == [
        {"object_id": site.OBJECT, "field": "cost", "current": "2300.00", "changed": "4600.00"}
    ]
    assert rows(in_process(*words, "--registry", july.registry).stdout) == []
    assert july.journal.content() == journal


@pytest.mark.parametrize(("percent", "vat"), [("none", "0.00"), ("5", "115.00")])
def test_an_act_has_its_sellers_vat_and_requisites_of_the_months_last_day(july, percent, vat):
    home, party = Home(july.root), f"{site.AGGREGATOR},Агрегатор"
    write(
        home,
        aggregators=[
            f"{party},old@example.org,,2019-07-30,7,,",
            f"{party},a@example.org,2019-07-31,2019-07-31,{percent},770101001,Петров П. П.",
            f"{party},new@example.org,2019-08-01,,7,,",
        ],
    )
    [act, _] = home.issue_acts("2019-07").acts
    assert (act.entry.vat, act.entry.total) == (Decimal(vat), 2300 + Decimal(vat))
    assert '"kpp": "770101001"' in (act.folder / "act.json").read_text()
    [workbook] = act.folder.glob("service-act*.xlsx")
    assert home.audit(workbook, "2019-07").findings == 0
    [letter] = july.outbox.glob("act_*.txt")
    assert letter.read_text().startswith("To: new@example.org")
    assert len(list(july.outbox.glob("act_*.pdf"))) == 2


def test_a_member_is_charged_only_for_its_own_periods(tmp_path):
    members = (
        "group_id,member_id,technology,start_date\ng,a,wind,\ng,b,wind,\ng,c,wind,2025-12-16\n"
    )
    days = ("2025-11-10", "2025-12-10", "2025-12-20")
    output = [
        f"{name},{day} 10:00,10,{mwh}"
        for day in days
        for name, mwh in (("a", 8), ("b", 9), ("c", 9))
    ]
    prices = "\n".join(
        ["time,day_ahead,surplus,shortfall", *(f"{d} 10:00,100,50,200" for d in days)]
    )
    output = "\n".join(["member_id,time,forecast_mwh,actual_mwh", *output])
    home = Home(group.settle(Folder.create(tmp_path), output, prices, members=members).root)
    # Each MWh short costs 100: 3 in November, and 3 and then 4 in December.
    assert list(home.table("groups").error_cost) == [300, 700]
    assert list(home.table("allocation").query("member_id == 'c'").v1_cost) == [100]
    assert len(home.table("bids").query("member_id == 'c'")) == 1
    assert [member.member_id for member in home.study_group("g", "2025-11").members] == ["a", "b"]
