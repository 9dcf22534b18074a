"""The plant's page, on two simulated meters of which one falls silent."""

from datetime import timedelta

import pytest

from gridsettle.demo.simulated.modem import SimulatedModem, listening
from gridsettle.portal.accounts import Accounts
from gridsettle.portal.roles import Role
from gridsettle.schemas.polling import MeterProtocol
from support import polled_home
from support.command import rows
from support.metering import MIDNIGHT, simulated
from support.portal_home import PASSWORD, Portal


@pytest.fixture
def portal(tmp_path):
    """Both are read at 08:10. Then the second goes silent, and the first is read until 10:04."""
    now = [MIDNIGHT]
    modems = [
        SimulatedModem([simulated(MeterProtocol.DLMS_HDLC, n, lambda: now[0])]) for n in (1, 2)
    ]
    plans = tmp_path / "plans.csv"
    plans.write_text("time,member_id,plan_kwh,tolerance_kwh\n2019-07-15T10:00+03:00,a,60,2\n")
    with listening(*modems) as addresses:
        folder = tmp_path / "home"
        home = polled_home.polling_home(folder, addresses, lambda: now[0], members=("a", ""))
        home.ingest(plans)
        for minutes in (490, 601, 604):
            now[0] = MIDNIGHT + timedelta(minutes=minutes)
            home.poll(once=True)
            modems[1].is_online = False
    opened = Portal(folder, tmp_path / "served")
    opened.now = MIDNIGHT + timedelta(minutes=605)
    opened.site.catch_up().result()
    Accounts(opened.home.root).add("clerk", Role.OPERATOR, None, PASSWORD)
    yield opened
    opened.site.close()


def test_it_shows_contacts_gaps_and_advice_and_says_when_that_is_old(portal):
    client = portal.client("clerk")
    assert 'href="/plant/"' in client.get("/today/").text
    meters = rows(client.get("/plant/?meters-as=csv").content.decode("utf-8-sig"))
    # 09:30 to 10:00 is no gap yet: a modem is called every ten minutes.
    assert [
        (m["point_code"], m["last_contact"][11:16], m["outcome"], m["gaps"]) for m in meters
    ] == [
        (polled_home.POINTS[1], "08:10", "failed", "08:00–09:30"),
        (polled_home.POINTS[0], "10:04", "read", ""),
    ]
    page = client.get("/plant/").text
    # 120 kW give 12 kWh in six minutes, against a norm of 6.
    for text in ("<strong>Shed load", "As of 10:06", ">12.00 <small>kWh", '"name":"corridor"'):
        assert text in page
    portal.now += timedelta(minutes=20)
    assert "<strong>No fresh reading has come" in client.get("/plant/").text
