import socket
import sqlite3
from dataclasses import replace
from datetime import timedelta

import pytest

from gridsettle.schemas.settings import SmtpSettings
from gridsettle.store import smtp
from gridsettle.store.outbox import Letter, post, sent_at
from gridsettle.store.outbox_queue import Queue
from gridsettle.store.smtp import Sending, send_pending
from support.site import EVENT_DAY, at
from support.smtp_server import HOST, SENDER, smtp_server

NOW = at(EVENT_DAY, "17:05", -1)
XML = "<a>Щ</a>\n.\n".encode("cp1251")


def letter(key, kind="receipt", to="a@example.org"):
    return Letter(key, kind, to, key, "Принято.\n", {"a.xml": XML})


def later(**span):
    return NOW + timedelta(**span)


def changed(settings, **values):
    return settings.model_copy(update=values)


@pytest.fixture
def server(home):
    with smtp_server(home.root) as running:
        yield running


@pytest.mark.parametrize("security", ["tls", "starttls", "none"])
def test_a_letter_arrives_whole_and_once(home, security):
    post(home, [letter("r"), letter("nobody's", to=None)], NOW)
    with smtp_server(home.root, security) as server:
        assert send_pending(home, server.settings, later(minutes=1)) == Sending(sent=["r"])
        assert post(home, [letter("r")], NOW) == []
        assert send_pending(home, server.settings, later(hours=1), at_once=True) == Sending()
    [mail] = server.mails
    assert (mail.recipients, mail.message["From"]) == (["a@example.org"], SENDER)
    assert (mail.subject, mail.text, mail.attachments) == ("r", "Принято.\n", {"a.xml": XML})
    assert sent_at(home, "r") == later(minutes=1)


def test_nothing_is_tried_while_there_is_no_host(home):
    post(home, [letter("r")], NOW)
    assert send_pending(home, SmtpSettings(), NOW) == Sending(waiting=1)
    assert Queue(home, NOW).table().records()[0]["attempts"] == 0


@pytest.mark.parametrize("security", ["tls", "starttls"])
def test_a_server_that_nobody_vouches_for_gets_nothing(home, security):
    post(home, [letter("r")], NOW)
    with smtp_server(home.root, security) as server:
        [failure] = send_pending(home, changed(server.settings, ca_file=""), NOW).failed
        assert "is not trusted" in failure.cause
        assert server.mails == []
        in_home = changed(server.settings, ca_file="smtp.pem")
        assert send_pending(home, in_home, later(minutes=1)).sent == ["r"]


@pytest.mark.parametrize(
    ("values", "told"),
    [
        ({"security": "starttls"}, "STARTTLS extension not supported"),
        ({"security": "tls"}, "port and security"),
        ({"security": "tls", "ca_file": "absent.pem"}, "absent.pem cannot be read"),
        ({"sender": ""}, "[smtp] sender"),
        ({"user": "operator"}, "GRIDSETTLE_SMTP_PASSWORD is not"),
    ],
)
def test_a_wrong_setting_is_named_and_sends_nothing(home, server, monkeypatch, values, told):
    monkeypatch.delenv("GRIDSETTLE_SMTP_PASSWORD", raising=False)
    post(home, [letter("1"), letter("2")], NOW)
    sending = send_pending(home, changed(server.settings, **values), NOW)
    assert [told in failure.cause for failure in sending.failed] == [True, True]
    assert (sending.waiting, server.mails) == (2, [])


def test_the_password_comes_from_the_environment_and_is_never_told(home, monkeypatch):
    post(home, [letter("r")], NOW)
    with smtp_server(home.root, "starttls", login=("operator", "right")) as server:
        monkeypatch.setenv("GRIDSETTLE_SMTP_PASSWORD", "mistyped")
        [failure] = send_pending(home, server.settings, NOW).failed
        assert "refused the login: 535" in failure.cause
        assert "mistyped" not in failure.cause
        monkeypatch.setenv("GRIDSETTLE_SMTP_PASSWORD", "right")
        assert send_pending(home, server.settings, later(minutes=1)).sent == ["r"]


def test_a_silent_server_times_out_once_for_all_letters(home, monkeypatch):
    monkeypatch.setattr(smtp, "TIMEOUT_SECONDS", 0.1)
    post(home, [letter("1"), letter("2")], NOW)
    with socket.create_server((HOST, 0)) as silent:
        port = silent.getsockname()[1]
        settings = SmtpSettings(host=HOST, port=port, security="none", sender=SENDER)
        failed = send_pending(home, settings, NOW).failed
        silent.setblocking(False)
        silent.accept()[0].close()
        with pytest.raises(BlockingIOError):
            silent.accept()
    assert ["timed out" in failure.cause for failure in failed] == [True, True]


@pytest.mark.parametrize(
    ("kind", "minutes"),
    [("receipt", [0, 1, 3, 7, 15, 31, 63, 123, 183]), ("notice", [0, 1, 3, 7, 12, 17])],
)
def test_the_pause_doubles_up_to_a_limit(home, server, kind, minutes):
    post(home, [letter("r", kind)], NOW)
    server.refusals["a@example.org"] = "451 Try later"
    for minute in minutes:
        assert not send_pending(home, server.settings, later(minutes=minute, seconds=-1)).failed
        assert send_pending(home, server.settings, later(minutes=minute)).failed
    [row] = Queue(home, NOW).table().records()
    assert (row["attempts"], "451 Try later" in row["last_error"]) == (len(minutes), True)


@pytest.mark.parametrize("refusal", ["550 No such user", "421 Closing the connection"])
def test_a_refused_address_holds_up_no_other(home, server, refusal):
    server.refusals["gone@example.org"] = refusal
    post(home, [letter("1"), letter("2", to="gone@example.org"), letter("3")], NOW)
    sending = send_pending(home, server.settings, NOW)
    assert (sending.sent, sending.waiting, sent_at(home, "2")) == (["1", "3"], 1, None)
    [failure] = sending.failed
    assert (failure.key, refusal in failure.cause) == ("2", True)


def test_notices_go_first_also_when_posted_in_mid_round(home, server):
    post(home, [letter("1"), letter("2"), letter("m", "reminder"), letter("n", "notice")], NOW)
    late = [letter("late", "notice")]
    server.on_mail = lambda mail: mail.subject == "1" and post(home, late, NOW)
    assert send_pending(home, server.settings, NOW).sent == ["n", "m", "1", "late", "2"]
    assert [mail.message["Auto-Submitted"] for mail in server.mails[:3]] == [
        "auto-generated",
        "auto-generated",
        "auto-replied",
    ]


def test_a_second_sender_stands_back(home, server):
    post(home, [letter("r")], NOW)
    second = []
    server.on_mail = lambda _: second.append(send_pending(home, server.settings, NOW))
    assert send_pending(home, server.settings, NOW).sent == ["r"]
    assert (second, len(server.mails)) == ([Sending(waiting=1, is_busy=True)], 1)


def test_a_crash_after_the_server_took_it_sends_the_same_message_id(home, server, monkeypatch):
    post(home, [letter("r")], NOW)
    with monkeypatch.context() as patch:
        patch.setattr(Queue, "mark_sent", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            send_pending(home, server.settings, NOW)
    assert send_pending(home, server.settings, later(minutes=1)).sent == ["r"]
    first, second = (mail.message["Message-ID"] for mail in server.mails)
    assert first == second
    assert first.endswith("@example.org>")


def test_a_round_that_runs_out_of_time_leaves_the_rest_due(home, server, monkeypatch):
    monkeypatch.setattr(smtp, "ROUND_SECONDS", 0)
    post(home, [letter("1"), letter("2"), letter("3")], NOW)
    assert send_pending(home, server.settings, NOW) == Sending(sent=["1"], waiting=2)
    assert send_pending(home, server.settings, NOW, at_once=True) == Sending(sent=["2", "3"])


def test_turning_mail_on_sends_only_what_is_still_news(home, server):
    post(home, [letter("old")], later(hours=-72, seconds=-1))
    post(home, [letter("recent")], later(hours=-72))
    post(home, [replace(letter("past", "reminder"), mail_until=later(minutes=-1))], later(hours=-1))
    sending = send_pending(home, server.settings, NOW)
    assert sending.sent == ["recent"]
    assert {failure.key for failure in sending.dropped} == {"old", "past"}
    assert len(list(home.outbox.glob("*.xml"))) == 3


@pytest.mark.parametrize(
    "text",
    [
        "x\r\nBcc: b@example.org",
        "x\u2028Bcc: b@example.org\x85\0",
        "=?utf-8?q?x=0D=0ABcc:_b@example.org?=",
        "Я" * 5000,
    ],
    ids=["line break", "other breaks", "encoded word", "long"],
)
def test_users_text_adds_no_header(home, server, text):
    post(home, [Letter("r", "receipt", "a@example.org", text, text, {text: XML})], NOW)
    assert send_pending(home, server.settings, NOW).sent == ["r"]
    [mail] = server.mails
    assert mail.recipients == ["a@example.org"]
    assert [part["Bcc"] for part in mail.message.walk()] == [None] * 3
    assert list(mail.attachments.values()) == [XML]


def test_only_one_plain_address_is_written_to(home, server):
    bad = ["a@example.org, b@example.org", "a@example.org\nBcc: b@example.org", "я@example.org"]
    post(home, [letter(to, to=to) for to in [*bad, "a@пример.example"]], NOW)
    assert [failure.to for failure in send_pending(home, server.settings, NOW).failed] == bad
    assert [mail.recipients for mail in server.mails] == [["a@xn--e1afmkfd.example"]]


def test_a_round_takes_no_more_steps_for_all_that_went_before(home, server, monkeypatch):
    steps, connect = [], sqlite3.connect

    def counting(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_progress_handler(lambda: steps.append(1), 1)
        return connection

    def steps_to_send(key):
        post(home, [letter(key), letter(f"{key} refused", to="gone@example.org")], NOW)
        steps.clear()
        assert send_pending(home, server.settings, NOW).sent == [key]
        return len(steps)

    monkeypatch.setattr(sqlite3, "connect", counting)
    server.refusals["gone@example.org"] = "550 No such user"
    first = steps_to_send("first")
    post(home, [letter(str(number), to=None) for number in range(500)], NOW)
    assert steps_to_send("second") < first + 500
