"""Uploads and disputes: when they count, that they count once, and that nothing typed is lost."""

import html
import json
import re
import socket
import time
from datetime import timedelta

import pytest

import gridsettle
from gridsettle.schemas.journal import ActResponse, Arrival
from gridsettle.store.warehouse import locked
from support import site
from support import two_aggregators as two
from support.portal_home import MORNING, PASSWORD, TOMORROW

_, READY, _ = site.availability(TOMORROW)
ACT = f"/acts/2019-07/1/{two.NORTH}"
REASON = "=1+1 <script>alert(1)</script>"
DISPUTE = {f"line-{site.OBJECT}": "dispute", f"reason-{site.OBJECT}": REASON}


def upload(content, name="ready.xml"):
    from django.core.files.uploadedfile import SimpleUploadedFile

    return {"file": SimpleUploadedFile(name, content)}


def post(portal, content, user="north", route="messages"):
    return portal.client().post(f"/api/v1/{route}", upload(content), headers=portal.bearer(user))


def entries(portal, kind):
    found = [entry for _, entry in portal.home.journal.read() if isinstance(entry, kind)]
    return [entry for entry in found if kind is not Arrival or entry.upload]


def test_the_last_byte_is_the_arrival_while_a_run_holds_the_home(portal, monkeypatch):
    from django.test.client import BOUNDARY, encode_multipart

    from gridsettle.portal import http_api

    body, in_time = encode_multipart(BOUNDARY, upload(READY)), site.at(TOMORROW, "08:29:59", -1)
    head = (
        f"POST /api/v1/messages HTTP/1.0\r\nHost: localhost\r\nContent-Length: {len(body)}\r\n"
        f"Authorization: {portal.bearer('north')['Authorization']}\r\n"
        f"Content-Type: multipart/form-data; boundary={BOUNDARY}\r\n\r\n"
    )
    hashed = http_api.token_hash

    def slowly(token):
        portal.now = in_time + timedelta(minutes=1)
        return hashed(token)

    monkeypatch.setattr(http_api, "token_hash", slowly)
    with locked(portal.home), portal.served() as port:
        with socket.create_connection(("127.0.0.1", port)) as line:
            line.sendall(head.encode() + body[:-1])
            time.sleep(0.1)
            portal.now = in_time
            line.sendall(body[-1:])
            [answer] = json.loads(line.makefile("rb").read().partition(b"\r\n\r\n")[2])
        assert "That moment counts" in portal.client("north").get("/today/").text
        portal.site.catch_up().result()
    assert (answer["status"], answer["received_at"]) == ("accepted", "2019-08-05T08:29:59+03:00")
    portal.site.catch_up().result()
    found = portal.site.view(two.NORTH).archived(answer["sha256"])
    assert (found.status, found.received_at, found.uploaded_by) == ("accepted", in_time, "north")


def test_a_message_sent_again_counts_once_and_keeps_its_arrival(portal):
    first = post(portal, READY).json()
    portal.now += timedelta(hours=1)
    assert post(portal, READY).json() == first
    assert len(entries(portal, Arrival)) == 1


def test_an_upload_speaks_only_for_its_own_aggregator(portal):
    for content in (two.south_availability(TOMORROW)[1], site.event(TOMORROW)[1]):
        assert post(portal, content).status_code == 403
    assert post(portal, READY, "auditor").status_code == 403
    assert entries(portal, Arrival) == []
    [checked] = post(portal, two.south_metering(site.EVENT_DAY)[1], route="validate").json()
    assert checked["status"] == "rejected"
    assert "unknown-sender" in [finding["code"] for finding in checked["findings"]]

    [prices] = post(portal, b"time,day_ahead\n2019-07-01 00:00,1500\n").json()
    portal.site.catch_up().result()
    found = portal.site.view(two.NORTH).archived(prices["sha256"])
    assert (prices["status"], found.status, found.kind) == ("rejected", "rejected", None)
    assert portal.client("south").get(f"/files/{prices['sha256']}").status_code == 404


def test_sending_is_off_by_default(portal):
    (portal.home.root / "gridsettle.toml").write_text(two.SETTINGS, "utf-8")
    assert post(portal, READY).status_code == 403
    assert entries(portal, Arrival) == []


@pytest.mark.parametrize(
    ("content", "told"),
    [
        (b"", "file is empty"),
        (b"x" * 2001, "Split it"),
        (READY[:-20], "Line "),
        (b"PK\3\4", "rejected"),
    ],
    ids=["empty", "oversized", "torn", "damaged ZIP"],
)
def test_a_wrong_upload_is_told_why(portal, monkeypatch, content, told):
    monkeypatch.setattr("gridsettle.portal.forms.MAX_UPLOAD_BYTES", 2000)
    text = portal.client("north").post("/send/", upload(content)).text
    assert told in re.sub('data-too-large="[^"]*"', "", text)


def test_a_dispute_counts_once_stays_text_and_survives_a_new_warehouse(portal, tmp_path):
    north, clerk = portal.client("north"), portal.client("clerk")
    with locked(portal.home):
        for _ in "12":
            assert north.post(ACT, DISPUTE).status_code == 302
            portal.site.catch_up().result()
    for _ in "12":
        assert clerk.post(ACT, {f"answer-{site.OBJECT}": "It came at 08:30:01"}).status_code == 302
    assert len(entries(portal, ActResponse)) == 2
    assert "&lt;script&gt;" in north.get(ACT).text
    assert f",'{REASON}," in clerk.get("/tables/disputes/?disputes-as=csv").text
    assert "08:30:01" not in portal.client("south").get("/acts/").text

    gridsettle.Home(portal.home.root).backup(tmp_path / "copy")
    [row] = gridsettle.Home(tmp_path / "copy").show("disputes").table.records()
    assert (row["status"], row["raised_by"], row["raised_at"]) == ("answered", "north", MORNING)
    assert (row["reason"], row["answered_by"]) == (REASON, "clerk")

    from gridsettle.portal.accounts import Accounts

    assert Accounts(tmp_path / "copy").named("north").check_password(PASSWORD)


def test_a_dispute_needs_a_reason(portal):
    answer = portal.client("north").post(ACT, {f"line-{site.OBJECT}": "dispute"})
    assert (answer.status_code, entries(portal, ActResponse)) == (400, [])
    assert 'value="dispute" checked' in answer.text


@pytest.mark.parametrize(("has_csrf", "status"), [(False, 401), (True, 403)])
def test_what_was_typed_outlives_the_session(portal, has_csrf, status):
    asked = portal.client(enforce_csrf_checks=has_csrf).post(ACT, DISPUTE)
    assert asked.status_code == status
    kept = dict(re.findall(r'name="(next|unsent)" value="([^"]*)"', html.unescape(asked.text)))
    login = kept | {"username": "north", "password": PASSWORD}
    page = portal.client().post("/login/", login, follow=True)
    assert f">{html.escape(REASON)}</textarea>" in page.text
    assert entries(portal, ActResponse) == []


def test_a_form_sent_twice_starts_one_job_that_is_the_users_alone(portal):
    north = portal.client("north")
    first, second = (north.post(ACT, {"action": "bundle", "once": "a"}) for _ in "12")
    [job] = portal.site.jobs.all()
    assert first.url == second.url
    assert job.future.result().file.name == f"act_2019-07_{two.NORTH}_v1.zip"
    assert north.get(f"{first.url}file").content.startswith(b"PK")
    assert portal.client("south").get(f"{first.url}file").status_code == 404


def test_today_puts_the_missing_first_with_the_time_left(portal):
    clerk = portal.client("clerk")
    assert "Availability for 6 August: 1 not in" in clerk.get("/today/").text
    assert "08:30, 5 August · 30 min left" in portal.client("north").get("/today/").text
    assert "31 July 2019" in portal.client("south").get("/today/").text
    board = clerk.get("/today/?day=2019-07-09&aggregators-as=csv").text.splitlines()
    assert [line.split(",")[1:3] for line in board[1:]] == [
        [two.NORTH, "late"],
        [two.SOUTH, "on_time"],
    ]
    metrics = clerk.get("/metrics", headers=portal.bearer("clerk")).text
    assert 'gridsettle_deadlines_missed{kind="metering"} 1\n' in metrics


def test_the_line_to_stay_under_is_the_baseline_less_the_capacity(portal):
    [curves] = portal.site.view(two.NORTH).object_day(site.OBJECT, site.EVENT_DAY).curves
    assert curves.stay_under_kwh == {9: 900, 10: 900, 11: 900, 12: 900}
    assert (curves.baseline_kwh[8], curves.load_kwh[8]) == (1000, 850)
