"""The pages of a home that has used every service."""

import json

import pytest

from support.command import rows
from support.freezing import SHOWN
from support.portal_home import with_every_service


@pytest.fixture
def portal(tmp_path):
    opened = with_every_service(tmp_path)
    yield opened
    opened.site.close()


def table(client, address):
    return rows(client.get(address).content.decode("utf-8-sig"))


@pytest.mark.slow
def test_the_operator_sees_every_table_and_an_aggregator_none_of_other_services(portal, tmp_path):
    operator, aggregator = portal.client("clerk"), portal.client("north")
    for name in json.loads((tmp_path / SHOWN).read_bytes()):
        answer = operator.get(f"/tables/{name}/")
        assert (answer.status_code, b"<td" in answer.content) == (200, True), name
    for name in ("bills", "issued_bills", "flows", "spot_accounts", "polls"):
        assert aggregator.get(f"/tables/{name}/").status_code == 403, name
    assert "/market/" not in aggregator.get("/today/").text


def test_a_cleared_day_has_its_accounts_and_report_and_an_auditor_issues_no_bill(portal):
    client = portal.client("auditor")
    # 24 hours of 5 MW at 100.
    nets = {row["party"]: row["net"] for row in table(client, "/market/?accounts-as=csv")[::-1]}
    assert nets == {"load": "-12000.00", "unit": "12000.00", "congestion_rent": "0.00"}
    assert b"Spot market, 16 July 2019" in client.get("/market/?report=1").content
    assert "has not been cleared" in client.get("/market/?day=2019-07-17").text

    assert [row["member_id"] for row in table(client, "/bills/?bills-as=csv")] == ["a", "b", "c"]
    assert client.get("/bills/2025-03/1/bill-2025-03-a-v1.xlsx/g").content.startswith(b"PK")
    assert client.get("/bills/?group=other").status_code == 404
    assert client.post("/bills/", {"action": "issue"}).status_code == 403
