"""`act audit` on the reference month."""

from decimal import Decimal

import pytest

from support.command import gridsettle, rows

pytestmark = pytest.mark.slow


@pytest.fixture
def expected(feeders_example):
    return rows((feeders_example / "expected" / "settlement.csv").read_text())


def audit(home, path, expect):
    options = ("--month", "2020-08", "--format", "csv")
    return rows(gridsettle("act", "audit", path, *options, home=home, expect=expect).stdout)


def test_the_expected_settlement_has_no_difference(feeders, feeders_example):
    assert audit(feeders, feeders_example / "expected" / "settlement.csv", 0) == []


def test_four_planted_faults_give_four_findings_from_a_russian_excel_file(
    feeders, expected, tmp_path
):
    paid = [row for row in expected if Decimal(row["cost"]) > 0]
    days = next(row for row in paid if int(row["ready_days"]) < int(row["working_days"]))
    events = next(
        row for row in expected if row["events_met"] < row["events_called"] and row != days
    )
    cost, left_out = [row for row in paid if row not in (days, events)][:2]
    planted = {
        (days["object_id"], "ready_days", str(int(days["ready_days"]) + 1), days["ready_days"]),
        (events["object_id"], "events_met", events["events_called"], events["events_met"]),
        (cost["object_id"], "cost", str(Decimal(cost["cost"]) + Decimal("0.01")), cost["cost"]),
        (left_out["object_id"], "object_id", "", left_out["object_id"]),
    }
    by_object = {row["object_id"]: row for row in expected if row is not left_out}
    for object_id, field, claimed, _ in planted:
        by_object.get(object_id, {})[field] = claimed
    lines = ["Расчёт за август", ";".join(expected[0])]
    for row in by_object.values():
        row["cost"] = f"{Decimal(row['cost']):,}".replace(",", "\xa0")
        lines.append(";".join(row.values()).replace(".", ","))
    claim = tmp_path / "claim.csv"
    claim.write_text("\r\n".join([*lines, "Итого;;;;;;;1,00"]), encoding="cp1251")

    found = audit(feeders, claim, 1)
    assert sorted(tuple(row.values())[:4] for row in found) == sorted(planted)
    causes = {row["field"]: row["cause"] for row in found}
    assert " August: " in causes["ready_days"]
    assert "August: event failed" in causes["events_met"]
    assert ".xml" in causes["events_met"]
    assert "rounded" in causes["cost"]
