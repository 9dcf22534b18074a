"""The reference month's acts, through the commands."""

import shutil
from decimal import Decimal

import pytest

from support.command import gridsettle, rows


@pytest.mark.slow
def test_the_acts_total_the_reference_and_verify_with_no_home(feeders, feeders_example, tmp_path):
    home = shutil.copytree(feeders, tmp_path / "home")
    assert list(home.glob("reports/drafts/2020-08/7327012462/*.pdf"))
    month = ("--month", "2020-08")
    issued = gridsettle("act", "issue", *month, "--by", "clerk", "--format", "csv", home=home)
    expected = rows((feeders_example / "expected" / "settlement.csv").read_text())
    costs = [Decimal(row["cost"]) for row in rows(issued.stdout) if row["aggregator_id"]]
    assert sum(costs) == sum(Decimal(row["cost"]) for row in expected) > 0

    bundle = tmp_path / "month.zip"
    gridsettle("act", "export", *month, "--aggregator", "7327012462", "--out", bundle, home=home)
    shutil.rmtree(home)
    assert f"total {sum(costs) * Decimal('1.2'):.2f}" in gridsettle("act", "verify", bundle).stdout
