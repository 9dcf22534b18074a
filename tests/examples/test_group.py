"""The reference group and the published prices, through the commands."""

import shutil
from decimal import Decimal

import pytest

from gridsettle.orchestration import balancing_steps
from gridsettle.store.home import Home
from gridsettle.store.rule_versions import RuleVersion
from support import homes
from support.command import in_process, rows


@pytest.mark.slow
def test_the_example_gives_its_allocation_and_its_ridge_coefficients(reference, tmp_path):
    example = reference / "examples" / "group-2025"
    home = Home.create(tmp_path / "home").root
    shutil.copyfile(example / "members.csv", home / "registry" / "members.csv")
    in_process("ingest", example / "output.csv", example / "prices.csv", "--home", home)
    in_process("run", "--month", "2025-02", "--home", home)
    shown = in_process(
        "show", "allocation", "--month", "2025-02", "--format", "csv", "--home", home
    )
    february = ("--from", "2025-02-01", "--to", "2025-02-28", "--format", "csv")
    fit = in_process("group", "fit", "mixed", *february, "--method", "ridge", "--home", home)

    for name, found, tolerance in (
        ("allocation", rows(shown.stdout), Decimal("0.05")),
        ("ridge", rows(fit.stdout), Decimal("1e-4")),
    ):
        expected = rows((example / "expected" / f"{name}.csv").read_text())
        by_member = {row["member_id"]: row for row in found}
        assert len(found) == len(expected) == 8
        for row in expected:
            for column in row.keys() - {"group_id", "member_id", "month"}:
                ours = Decimal(by_member[row["member_id"]][column])
                assert abs(ours - Decimal(row[column])) <= tolerance
    assert len(list((home / "reports" / "bids").glob("2025-03-01*"))) == 1


@pytest.mark.slow
def test_our_formula_gives_every_price_that_ukrenergo_published(reference, tmp_path):
    home = Home.create(tmp_path / "home")
    in_process("ingest", *(reference / "data" / "prices").glob("Faktychni*"), "--home", home.root)
    balancing_steps.transform(home, RuleVersion.current(home))
    with homes.ledger(home) as warehouse:
        [(hours, worst)] = warehouse.rows("""
            select count(computed_surplus + published.surplus + published.shortfall), max(greatest(
                abs(computed_surplus - published.surplus),
                abs(computed_shortfall - published.shortfall)
            ))
            from marts.prices join ledger.prices as published using (time)
        """)
    assert hours == len(homes.table(home, "prices")) == 4343
    assert worst <= Decimal("0.01")
