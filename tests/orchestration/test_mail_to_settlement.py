"""Signed mail through real servers on loopback, to a settled day and its receipts."""

from datetime import date

import pytest
from lxml import etree

from gridsettle.orchestration import event_steps
from gridsettle.orchestration.instance import open_instance
from gridsettle.orchestration.resources import Site
from gridsettle.store.home import Home
from support import dovecot, homes, signing, site
from support.daemon import Daemon
from support.ports import free_port
from support.site import at
from support.smtp_server import smtp_server

DAY = date(2019, 7, 1)


def by_mail(signer, subject, message, **options):
    name, content, received_at = message
    return signing.mail(signer, subject, {name: content}, **options), received_at


@pytest.mark.parametrize("algorithm", ["gost", "rsa"])
@pytest.mark.slow
def test_signed_mail_settles_a_day_and_is_answered(algorithm, tmp_path, monkeypatch):
    monkeypatch.setenv("GRIDSETTLE_IMAP_PASSWORD", dovecot.PASSWORD)
    signer = signing.make_signer(tmp_path / "own", algorithm)
    stranger = signing.make_signer(tmp_path / "stranger", algorithm)
    with dovecot.running() as imap, smtp_server(tmp_path, "tls") as smtp:
        files = site.RULE_FILES | imap.home_files()
        files |= signing.registry_files((site.AGGREGATOR, signing.ADDRESS, signer))
        files["gridsettle.toml"] += smtp.toml.encode()
        home = Home.create(tmp_path / "home", files)
        homes.ingest(home, [m for m in site.steady_july() if m[2] < at(DAY, "00:00", -1)])

        imap.append(*by_mail(signer, "availability", site.availability(DAY)))
        imap.append(*by_mail(signer, "80020", site.metering(DAY), opaque=True))
        # Each of these would withdraw the declaration, and with it the day's pay.
        withdrawals = [site.availability(DAY, ready=False, number=n) for n in (2, 3, 4)]
        imap.append(*by_mail(None, "availability", withdrawals[0]))
        imap.append(*by_mail(stranger, "availability", withdrawals[1]))
        imap.append(*by_mail(signer, "availability", withdrawals[2], sender="x@example.org"))

        with open_instance(home) as instance:
            daemon = Daemon(
                home, instance, at(DAY, "11:59", 1), ("take_in", "close_metering", "settle_months")
            )
            daemon.run_until(at(DAY, "12:01", 1))

    [month] = homes.table(home, "settlement")
    assert (month["ready_days"], month["cost"]) == ("1", "100.00")
    assert {address for mail in smtp.mails for address in mail.recipients} == {signing.ADDRESS}
    replies = {
        receipt.findtext("file/name"): receipt.find("reply").get("status")
        for mail in smtp.mails
        if mail.subject == "80021"
        for receipt in map(etree.fromstring, mail.attachments.values())
    }
    assert {name: status for name, status in replies.items() if str(DAY) in name} == {
        "availability_2019-07-01_1.xml": "0",
        "80020_2019-07-01_1.xml": "0",
        "availability_2019-07-01_2.xml": "2",
        "availability_2019-07-01_3.xml": "2",
    }


def test_a_notice_that_the_mail_server_takes_after_18_00_is_late(home, tmp_path):
    port = free_port()
    with smtp_server(tmp_path, port=port) as smtp:
        (home.root / "gridsettle.toml").write_text(smtp.toml)
    event_steps.issue_notices(Site(home.root, now=lambda: at(DAY, "17:05", -1)), DAY)
    assert homes.table(home, "messages") == []

    with smtp_server(tmp_path, port=port) as smtp, open_instance(home) as instance:
        Daemon(home, instance, at(DAY, "18:10", -1)).tick_sensor("send_outbox")
    assert [mail.subject for mail in smtp.mails] == ["event"]
    [notice] = homes.table(home, "messages")
    assert (notice["status"], notice["received_at"][:16]) == ("late", "2019-06-30T18:10")
