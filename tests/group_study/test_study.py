"""Group `g` has three complete hours, of the 743 that March has in Kyiv.

At 00:00 a, b and c err by -6, -3 and +1, and a MWh costs 5 over and 110 under. At 01:00 each is 1
over, at 5. At 02:00 nobody errs, but corrected bids leave the group 4 short, at 5. So a, b and c
cost 665, 335 and 10 alone; ab, ac and bc 1,000, 560 and 230; and all three 895, or 915 as sold.
"""

from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from gridsettle.cli.group_data import series_of
from gridsettle.models.balancing.own_errors import OwnErrors
from gridsettle.models.balancing.subgroup_shares import share_in
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.group_study import Rule
from support import homes
from support.command import in_process, rows

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def by_hand(command):
    return rows(command("study", "g", "--month", "2025-03", "--format", "csv").stdout)


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        ("standalone_cost", ["665.00", "335.00", "10.00"]),
        ("v1_cost", ["596.67", "313.33", "5.00"]),
        ("v2_cost", ["538.00", "284.00", "93.00"]),
        # 645.83, 315.83 and -66.67, and the first two share the 20 in proportion.
        ("shapley_cost", ["659.27", "322.40", "-66.67"]),
        ("shapley_standard_error", ["", "", ""]),
        ("v1_best_subgroup", ["a+c", "b+c", "a+b+c"]),
        ("v1_best_cost", ["555.00", "225.00", "5.00"]),
        ("v2_best_subgroup", ["a+c", "b+c", "c"]),
        ("v2_best_cost", ["476.43", "170.00", "10.00"]),
        ("shapley_best_subgroup", ["a+c", "b+c", "a+b+c"]),
        ("shapley_best_cost", ["607.50", "277.50", "-66.67"]),
        ("output_mwh", ["25.000", "48.000", "11.000"]),
        ("rmse_mwh", ["3.511885", "1.825742", "0.816497"]),  # the roots of 37/3, 10/3 and 2/3
        ("relative_rmse", ["0.4214", "0.1141", "0.2227"]),
        # The tariffs are 200, none and 0, and the day-ahead prices 100, -100 and 100.
        ("tariff_revenue", ["5000.00", "", "0.00"]),
        ("standalone_cost_percent", ["13.30", "", ""]),
        ("v2_cost_percent", ["10.76", "", ""]),
        ("market_revenue", ["300.00", "2600.00", "1100.00"]),
        ("premium", ["4700.00", "", "-1100.00"]),
        ("premium_revenue", ["4335.00", "", "-10.00"]),
        ("paid_at_once", ["-365.00", "2265.00", "1090.00"]),
        ("paid_at_once_percent", ["-8.42", "", ""]),
    ],
)
def test_three_plants_by_hand(by_hand, column, expected):
    assert [row[column] for row in by_hand] == expected


def test_the_command_says_what_to_keep_in_mind(groups_home):
    done = in_process("group", "study", "g", "--month", "2025-03", "--home", groups_home.root)
    assert "915.00" in done.stdout
    for words in ("740 of 743", "sold differs", "No tariff is registered for b,", "group report g"):
        assert words in done.stderr


def test_subgroup_arithmetic_gives_the_marts_shares_for_the_whole_group(groups_home):
    series = series_of(groups_home.root, "large")
    errors = OwnErrors.of(series.periods(series.is_complete))
    settled = {
        row["member_id"]: row for row in homes.table(groups_home, "allocation", date(2025, 4, 1))
    }
    for row, member_id in enumerate(series.member_ids):
        for rule in (Rule.V1, Rule.V2):
            ours = share_in(errors, range(errors.members), row, rule)
            assert abs(ours - Fraction(settled[member_id][f"{rule}_cost"])) < Fraction(1, 100)


def test_a_large_group_is_sampled_and_searched(command):
    done = command("study", "large", "--month", "2025-04", "--format", "csv")
    members = rows(done.stdout)
    totals = {sum(Decimal(member[f"{rule}_cost"]) for member in members) for rule in Rule}
    assert len(totals) == 1
    assert "sampled" in done.stderr
    for member in members:
        assert 0 < float(member["shapley_standard_error"]) < 0.02 * float(member["standalone_cost"])
        assert member["member_id"] in member["v2_best_subgroup"].split("+")
        assert Decimal(member["v2_best_cost"]) <= Decimal(member["v2_cost"])
        assert member["shapley_best_cost"] == ""


def test_a_group_of_one_with_no_output(command):
    [solo] = rows(command("study", "single", "--month", "2025-04", "--format", "csv").stdout)
    assert {solo[f"{rule}_{cost}"] for rule in Rule for cost in ("cost", "best_cost")} == {"5.00"}
    assert solo["relative_rmse"] == ""


@pytest.mark.parametrize(
    ("group", "month", "cause"),
    [
        ("h", "2025-03", "has no group h"),
        ("g", "2025-01", "no output in 2025-01. It has: 2025-03"),
        ("single", "2025-05", "no complete period in 2025-05.*no price"),
    ],
)
def test_a_month_that_cannot_be_studied_says_why(command, group, month, cause):
    with pytest.raises(GridsettleError, match=cause):
        command("study", group, "--month", month)


def test_premium_revenue_is_the_tariffs_less_the_cost_in_each_subgroup(command, by_hand):
    assert (by_hand[0]["v2_premium_revenue"], by_hand[0]["v2_best_premium_revenue"]) == (
        "4462.00",
        "4523.57",
    )
    listed = rows(
        command("study", "g", "--month", "2025-03", "--subgroups", "--format", "csv").stdout
    )
    # With b it pays 660 + 5 under V1, and with both 586.67 + 5, as no bid is corrected here.
    assert {
        row["members"]: row["v1_premium_revenue"] for row in listed if row["member_id"] == "a"
    } == {"a": "4335.00", "a+b": "4335.00", "a+c": "4445.00", "a+b+c": "4408.33"}
