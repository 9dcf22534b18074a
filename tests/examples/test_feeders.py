"""The reference month, through the commands that its README gives."""

from decimal import Decimal

import pytest

from support.command import rows, show, with_columns_of


@pytest.mark.parametrize("table", ["settlement", "baselines", "events"])
def test_a_table_is_reproduced_exactly(feeders, feeders_example, table):
    expected = rows((feeders_example / "expected" / f"{table}.csv").read_text())
    assert expected
    assert with_columns_of(expected, show(feeders, table, "--month", "2020-08")) == expected


def test_eligibility_is_reproduced(feeders, feeders_example):
    expected = rows((feeders_example / "expected" / "eligibility.csv").read_text())
    assert expected
    for ours, theirs in zip(show(feeders, "eligibility"), expected, strict=True):
        rrmse, reference = ours.pop("rrmse"), theirs.pop("rrmse")
        assert ours == theirs
        assert rrmse == reference or abs(Decimal(rrmse) - Decimal(reference)) <= Decimal("1e-6")
