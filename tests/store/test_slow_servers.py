"""Mail servers on loopback that take their time, and an IMAP folder that may only be read."""

import re
import socketserver
import threading
import time
from contextlib import contextmanager, suppress
from datetime import timedelta

import pytest
from filelock import FileLock

from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.mail import imap, smtp
from gridsettle.mail.outbox import Letter, post, sent_at
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.settings import SmtpSettings
from gridsettle.services.intake import mailbox
from support.site import EVENT_DAY, at

NOW = at(EVENT_DAY, "17:59:52", -1)


@contextmanager
def serving(talk):
    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            with suppress(OSError):
                talk(self.rfile, self.wfile.write)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server.server_address[1]
        server.shutdown()


def test_a_slow_answer_is_awaited_stamped_when_it_comes_and_holds_up_no_other(home, monkeypatch):
    monkeypatch.setattr(smtp, "TIMEOUT_SECONDS", 1.0)
    monkeypatch.setattr(smtp, "PATIENCE_SECONDS", 0.02)
    monkeypatch.setattr(smtp, "ROUND_SECONDS", 0)
    kept, clock = [], [NOW]

    def notice(key):
        post(home, [Letter(key, "notice", "a@example.org", key, "")], NOW)

    def talk(lines, say):
        say(b"220 ready\r\n")
        for line in lines:
            if line.upper().startswith(b"DATA"):
                say(b"354 go on\r\n")
                text = b"".join(iter(lines.readline, b".\r\n"))
                kept.append(re.search(rb"Subject: (\w+)", text)[1].decode())
                if kept[-1] == "slow":
                    notice("meanwhile")
                    time.sleep(1.1)
                    while not sent_at(home, "meanwhile"):
                        time.sleep(0.02)
                    clock[0] += timedelta(seconds=14)
            say(b"250 ok\r\n")

    notice("slow")
    notice("next")
    with serving(talk) as port:
        settings = SmtpSettings(
            host="127.0.0.1", port=port, security="none", sender="o@example.org"
        )
        sending = smtp.send_pending(home, settings, NOW, clock=lambda: clock[0])
    assert (sorted(kept), sending.failed) == (["meanwhile", "next", "slow"], [])
    assert [sent_at(home, key) for key in ("next", "meanwhile", "slow")] == [
        *(NOW, NOW),
        at(EVENT_DAY, "18:00:06", -1),
    ]


class ReadOnlyFolder:
    """Its mails are numbered from 1. It falls silent once at each UID and offset in `stalls`."""

    def __init__(self, *mails, stalls=()):
        self.mails, self.stalls, self.asked = mails, set(stalls), []

    def talk(self, lines, say):
        say(b"* OK ready\r\n")
        for line in lines:
            tag, command = line.split(b" ", 1)
            opens, uids = command.startswith((b"SELECT", b"EXAMINE")), range(1, len(self.mails) + 1)
            if command.startswith(b"CAPABILITY"):
                say(b"* CAPABILITY IMAP4rev1\r\n")
            elif opens:
                say(b"* 0 EXISTS\r\n* OK [UIDVALIDITY 1] ok\r\n")
            elif b"SEARCH" in command:
                say(b"* SEARCH %s\r\n" % " ".join(map(str, uids)).encode())
            elif b"INTERNALDATE" in command:
                for uid, mail in zip(uids, self.mails, strict=True):
                    facts = b'INTERNALDATE "01-Jul-2019 08:00:00 +0300" RFC822.SIZE %d' % len(mail)
                    say(b"* %d FETCH (UID %d %s)\r\n" % (uid, uid, facts))
            elif asked := re.search(rb"(\d+) \(BODY.PEEK\[\](?:<(\d+)\.(\d+)>)?", command):
                uid, start, count = int(asked[1]), int(asked[2] or 0), int(asked[3] or 10**9)
                self.asked.append((uid, start))
                piece = self.mails[uid - 1][start : start + count]
                origin = b"<%d>" % start if asked[2] else b""
                say(b"* %d FETCH (UID %d BODY[]%s {%d}\r\n" % (uid, uid, origin, len(piece)))
                if (uid, start) in self.stalls:
                    self.stalls.remove((uid, start))
                    lines.read()
                    return
                say(piece + b")\r\n")
            say(tag + b" OK " + b"[READ-ONLY] " * opens + b"done\r\n")


@pytest.fixture
def look(home, monkeypatch):
    monkeypatch.setenv("GRIDSETTLE_IMAP_PASSWORD", "p")

    def fetch(folder):
        with serving(folder.talk) as port:
            toml = f'[imap]\nhost = "127.0.0.1"\nport = {port}\nsecurity = "none"\nuser = "u"\n'
            (home.root / "gridsettle.toml").write_text(toml)
            return len(mailbox.fetch(home, RuleVersion.current(home), NOW))

    return fetch


def mail(text):
    return b"From: a@example.org\r\nSubject: 80020\r\n\r\n" + text


def test_a_backlog_in_a_read_only_folder_is_taken_in_instalments(look, monkeypatch):
    monkeypatch.setattr(mailbox, "LAST_START_SECONDS", 0)
    folder = ReadOnlyFolder(mail(b"1"), mail(b"2"))
    assert [look(folder) for _ in range(3)] == [1, 1, 0]


def test_a_slow_download_is_cut_goes_last_and_carries_on_where_it_was(home, look, monkeypatch):
    monkeypatch.setattr(imap, "PIECE_BYTES", 100)
    large = mail(b"x" * 300)[:300]
    folder = ReadOnlyFolder(large, mail(b"2"), stalls=[(1, 200)])
    with monkeypatch.context() as patch:
        patch.setattr(mailbox, "LOOK_SECONDS", 1.5)
        with pytest.raises(GridsettleError, match="too slow for one look"):
            look(folder)
    assert look(folder) == 2
    assert folder.asked == [(1, 0), (1, 100), (1, 200), (2, 0), (1, 200), (1, 300)]
    assert home.archive.get(home.journal.read()[-1].entry.envelope.sha256) == large
    assert list(home.root.glob(".mailbox-*")) == []


def test_a_look_does_not_queue_behind_another(home, look, monkeypatch):
    monkeypatch.setattr(mailbox, "TURN_SECONDS", 0)
    with FileLock(home.root / ".mailbox.lock"), pytest.raises(GridsettleError, match="at work"):
        look(ReadOnlyFolder())
