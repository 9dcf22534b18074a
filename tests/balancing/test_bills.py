"""Bills and issued bids of `support.group`, whose shares are worked out in test_group_models.

At day-ahead prices a's imbalances are worth -600 - 100 - 100, b's -300 - 100 - 300, and c's
100 - 100 + 0. The group's cost is 915, and its imbalance payment -2415.
"""

import shutil
from datetime import UTC, date, datetime
from decimal import Decimal
from fractions import Fraction

import pytest
from python_calamine import CalamineWorkbook

import gridsettle
from gridsettle.orchestration import balancing_steps
from gridsettle.schemas.rounding import by_largest_remainder
from gridsettle.store.home import Home
from support import group
from support.command import in_process, rows
from support.feeding import FedHome
from support.feeds import lines

MARCH = "2025-03"
FIRST = date(2025, 3, 1)
V1_FROM_MARCH = ("[[balancing.changes]]", "since = 2025-03-01", 'sharing = "v1"')


@pytest.fixture
def fed(built_once, tmp_path):
    built = built_once("group", lambda f: group.settle(Home.create(f), group.OUTPUT, group.PRICES))
    return FedHome(shutil.copytree(built, tmp_path / "home"), datetime.now(UTC).isoformat())


def issue(fed):
    return fed.api.issue_bills("g", MARCH, allow_gaps=True, by="manager")


def document(path):
    table = CalamineWorkbook.from_path(path).get_sheet_by_name("Bill").to_python()
    return {label: cells for label, *cells in table}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_each_rule_gives_amounts_that_add_up_to_the_imbalance_payment(fed):
    for rule, amounts in {
        "v2": ["-800.00 -1338.00", "-700.00 -984.00", "0.00 -93.00"],
        "shapley": ["-800.00 -1459.27", "-700.00 -1022.40", "0.00 66.67"],
    }.items():
        fed.write("gridsettle.toml", "[balancing]", f'sharing = "{rule}"')
        fed.api.ensure("bills")
        assert fed.cells("bills", "energy_amount", "amount") == amounts
    edition = ("[[balancing.changes]]", "since = 2025-04-01", 'sharing = "v1"', 'method = "none"')
    fed.write("gridsettle.toml", "[balancing]", 'sharing = "shapley"', *edition)
    assert fed.api.status() == []


@pytest.mark.parametrize(
    ("thirds", "total", "expected"),
    [
        ([1, 1, 1], "0.01", "0.01 0.00 0.00"),
        ([-1, -2], "-0.01", "0.00 -0.01"),
        ([0], "-0.01", "-0.01"),
    ],
)
def test_the_last_kopecks_go_to_the_largest_remainders(thirds, total, expected):
    rounded = by_largest_remainder([Fraction(each, 300) for each in thirds], Decimal(total))
    assert " ".join(map(str, rounded)) == expected


def test_a_gap_is_refused_and_a_correction_leaves_the_first_version_alone(fed):
    with pytest.raises(gridsettle.InputError) as refused:
        fed.api.issue_bills("g", MARCH)
    first, second, _, summary = map(str, refused.value.faults)
    assert first.startswith(
        "t.csv, line 12: this row is the nearest to a gap: from 2025-03-01 03:00"
    )
    assert first.endswith("there is no figure of b.")
    assert second.startswith("t.csv, line 6: ")
    assert "740 of 743 periods" in summary

    one = issue(fed)
    assert "the bills leave out 740 of 743 periods" in fed.heard()
    frozen, bill = contents(one.folder), document(one.folder / "bill-2025-03-a-v1.xlsx")
    assert (bill["Due from you"][0], bill["Periods left out"][0]) == (1338, 740)
    assert not {cell for cells in bill.values() for cell in cells} & {915, -2415, -984, 284}
    assert not issue(fed).is_new

    fed.write("gridsettle.toml", *V1_FROM_MARCH)
    fed.api.ensure("bills")
    assert "The amount of c is -93.00 as issued, and -5.00 today" in fed.heard()
    two = issue(fed)
    changed = [
        (d.member_id, d.before, d.after) for d in two.bills.differences if d.field == "amount"
    ]
    assert changed == [
        *(("a", "-1338.00", "-1396.67"), ("b", "-984.00", "-1013.33"), ("c", "-93.00", "-5.00"))
    ]
    assert "The settings file now has: sharing = v1." in two.bills.causes
    assert document(two.folder / "bill-2025-03-a-v2.xlsx")["Amount"][:3] == [
        -1396.67,
        -1338,
        -58.67,
    ]
    assert fed.cells("issued_bills", "member_id", "version", "stands")[:2] == ["a 1 0", "a 2 1"]
    assert contents(one.folder) == frozen

    words = ("group", "explain", "g", "a", "--month", MARCH, "--format", "csv")
    hour, *_ = rows(in_process(*words, "--home", fed.folder).stdout)
    shown = ("energy_amount", "group_cost", "cost_share", "output_source", "price_source")
    assert [hour[name] for name in shown] == [
        "-600.0000",
        "880.0000",
        "586.6667",
        "t.csv:2",
        "t.csv:2",
    ]


def test_curtailment_below_zero_is_refused_at_its_line(tmp_path):
    (tmp_path / "o.csv").write_bytes(lines("member_id,time,curtailed_mwh", "a,2025-03-01 00:00,-1"))
    [checked] = gridsettle.validate([tmp_path / "o.csv"])
    [finding] = checked.findings
    assert (finding.line, finding.severity) == (2, "error")
    assert "curtailed_mwh" in finding.message()


def test_a_bid_file_of_an_earlier_release_becomes_the_first_version(fed):
    old = lines(
        "group_id,member_id,time,coefficient,bid_mwh,note", "g,a,2025-03-01T00:00+02:00,1,7,"
    )
    (folder := fed.folder / "reports" / "bids").mkdir()
    (folder / "2025-03-01_1_g.csv").write_bytes(old)
    [current], _ = balancing_steps.write_bids(Home.at(fed.folder), FIRST)
    assert contents(folder / "superseded") == {"2025-03-01_1_g_v1.csv": old}
    assert b",10.000," in current.read_bytes()
    assert fed.cells("issued_bids", "version", "status") == ["1 superseded", "2 current"]


@pytest.mark.slow
def test_issued_bills_survive_a_rebuild_and_verify_finds_what_was_altered(fed):
    one = issue(fed)
    frozen = contents(one.folder)
    # c leaves, and 00:00 is then 9 short: a and b share 990 by 6:3.
    fed.write("registry/members.csv", "group_id,member_id,technology", "g,a,wind", "g,b,wind")
    two = issue(fed)
    assert [str(line.amount) for line in two.bills.lines] == ["-1470.00", "-1050.00"]
    assert document(two.folder / "bill-2025-03-c-v2.xlsx")["Amount"][:3] == ["", -93, 93]

    (one.folder / "bill-2025-03-c-v1.xlsx").write_bytes(b"altered")
    [fault] = fed.api.verify_bills("g", MARCH).faults
    assert (fault.verdict, fault.what) == ("changed", "bill file")

    shutil.rmtree(fed.folder / "reports")
    fed.api.rebuild()
    assert contents(one.folder) == frozen
    assert len(fed.cells("issued_bills", "amount")) == 5
    working = fed.api.explain_bill("g", "c", MARCH, version=1)
    assert working.line.amount == -93
    assert working.periods.records()[0]["cost_share"] == 88


@pytest.mark.slow
def test_curtailment_contracts_and_a_bid_file_as_what_was_sold(tmp_path):
    fed = FedHome(tmp_path / "home")
    members = ("group_id,member_id,technology,tariff_per_mwh", "g,a,wind,300", "g,b,wind,")
    fed.write("registry/members.csv", *members)
    fed.feed("p.csv", "time,day_ahead,surplus,shortfall", "2025-03-01 10:00,100,50,200")
    fed.feed(
        "o.csv",
        "member_id,time,forecast_mwh,actual_mwh,contracted_mwh,sold_mwh,curtailed_mwh",
        *("a,2025-03-01 10:00,20,17,8,12,3", "b,2025-03-01 10:00,5,4,,,1"),
    )
    fed.api.ensure("bids")
    fed.api.ensure("bills")
    heard = fed.heard()
    assert "o.csv, line 2: sold_mwh of a seems to leave out contracted_mwh" in heard
    assert "b was curtailed and has no tariff" in heard
    assert fed.cells("imbalances", "imbalance_mwh") == ["8.000000", "0.000000"]

    home = Home.at(fed.folder)
    [bid], _ = balancing_steps.write_bids(home, FIRST)
    first = bid.read_bytes()
    fed.feed("sold.csv", first.decode())
    fed.feed("later.csv", "member_id,time,forecast_mwh", "a,2025-03-01 10:00,25")
    fed.write("registry/members.csv", *(row.replace("g,", "h,") for row in members))
    fed.api.ensure("bids")
    fed.api.ensure("bills")
    assert "sold_mwh" not in fed.heard()
    assert fed.cells("bills", "amount", "curtailment_payment") == ["0.00 900.00", "0.00 ~"]

    [current], _ = balancing_steps.write_bids(home, FIRST)
    assert list(contents(bid.parent)) == [current.name]
    assert list(contents(bid.parent / "superseded").values()) == [first]
    assert fed.cells("issued_bids", "group_id", "status") == [
        *("g superseded", "g withdrawn", "h current")
    ]


@pytest.mark.slow
def test_the_examples_amounts_add_up_with_a_member_who_joins_in_mid_month(reference, tmp_path):
    example, fed = reference / "examples" / "group-2025", FedHome(tmp_path / "home")
    header, *members = (example / "members.csv").read_text().split()
    joining = [row.replace("mixed", "joined", 1) + "," for row in members]
    joining[0] += "2025-02-14"
    fed.write("registry/members.csv", f"{header},start_date", *(f"{m}," for m in members), *joining)
    fed.api.ingest([example / "output.csv", example / "prices.csv"])
    for rule in ("v1", "v2", "shapley"):
        fed.write("gridsettle.toml", "[balancing]", f'sharing = "{rule}"')
        fed.api.ensure("bills")
        sums = fed.api.table("bills").groupby(["group_id", "month"]).amount.sum()
        payments = fed.api.table("groups").set_index(["group_id", "month"]).imbalance_payment
        assert len(sums) == 2 * 5  # the files end in the first hours of May
        assert sums.to_dict() == payments.to_dict()
