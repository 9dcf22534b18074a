"""Mails the letters that wait in the outbox."""

import os
import smtplib
import ssl
import threading
import time
from contextlib import closing, suppress
from dataclasses import dataclass, field
from datetime import datetime
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

from filelock import FileLock, Timeout

from gridsettle.mail.outbox import Letter
from gridsettle.mail.outbox_queue import Failure, Queue
from gridsettle.mail.outgoing_mail import compose, plain_address
from gridsettle.mail.tls import verifying_context
from gridsettle.schemas.clock import Clock
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.settings import SmtpSettings
from gridsettle.store.home import Home

PASSWORD_VARIABLE = "GRIDSETTLE_SMTP_PASSWORD"
USUAL_PORTS = {"tls": 465, "starttls": 587, "none": 25}
TIMEOUT_SECONDS = 15.0
DATA_TIMEOUT_SECONDS = 600.0  # RFC 5321, 4.5.3.2.6
ROUND_SECONDS = 20.0
PATIENCE_SECONDS = 2.0  # with one letter, before the next goes by another connection
MOST_CONNECTIONS = 16
URGENT_KINDS = ("notice", "reminder")


@dataclass(slots=True)
class Sending:
    """What one round did."""

    sent: list[str] = field(default_factory=list)  # keys
    failed: list[Failure] = field(default_factory=list)  # these are tried again
    dropped: list[Failure] = field(default_factory=list)  # these grew too old to mail
    waiting: int = 0  # the failed among them
    is_busy: bool = False  # another sender was at work, so this one did nothing


class _NoSessionError(Exception):
    """No letter can go. Its text says why."""


class _Answer(NamedTuple):
    """How the server answered one letter, and when."""

    key: str
    server: smtplib.SMTP
    at: datetime
    error: Exception | None


def send_pending(
    home: Home,
    settings: SmtpSettings,
    now: datetime,
    *,
    at_once: bool = False,
    clock: Clock | None = None,
) -> Sending:
    """Try each letter that is due, and start no more after `ROUND_SECONDS`.

    `at_once` tries all that wait, however long it takes. `clock` stamps each letter when the server
    takes it; without one, time stands at `now`. No fault of mail is raised.
    """
    queue, sending = Queue(home, now), Sending()
    if settings.host:
        try:
            with FileLock(home.root / ".smtp.lock", blocking=False):
                sending.dropped = queue.drop_too_old()
                if at_once:
                    queue.make_all_due()
                with closing(_Round(home, settings, clock or (lambda: now), sending)) as letters:
                    letters.send(float("inf") if at_once else ROUND_SECONDS)
        except Timeout:
            sending.is_busy = True
    sending.waiting = queue.count()
    return sending


class _Round:
    """Sends one letter after another. One whose answer is slow is left to its own connection."""

    def __init__(self, home: Home, settings: SmtpSettings, clock: Clock, sending: Sending) -> None:
        self._home, self._settings, self._clock, self._sending = home, settings, clock, sending
        self._unanswered: dict[str, smtplib.SMTP] = {}  # by the letter's key
        self._free: list[smtplib.SMTP] = []
        self._answers: SimpleQueue[_Answer] = SimpleQueue()
        self._most_connections = MOST_CONNECTIONS

    def send(self, seconds: float) -> None:
        """Return once no letter is left to start, and every answer has come or timed out."""
        stop, is_over = time.monotonic() + seconds, False
        while True:
            # One at a time, so that a notice posted meanwhile goes next.
            due = self._next_due(is_over)
            try:
                self._start(*due) if due else self._hang_up()
            except _NoSessionError as error:
                if not self._unanswered:
                    self._sending.failed += self._queue().put_off_all_due(str(error))
                    return
                self._most_connections = len(self._unanswered)  # the server allows no more
            if not self._unanswered:
                return
            with suppress(Empty):
                self._record(self._answers.get(timeout=PATIENCE_SECONDS))
            is_over = time.monotonic() >= stop

    def close(self) -> None:
        for server in (*self._free, *self._unanswered.values()):
            server.close()

    def _queue(self) -> Queue:
        return Queue(self._home, self._clock())

    def _next_due(self, is_over: bool) -> tuple[Letter, datetime] | None:
        if len(self._unanswered) >= self._most_connections:
            return None
        due = self._queue().next_due([*self._unanswered, *(f.key for f in self._sending.failed)])
        # While we wait for an answer no other sender can work, so what is urgent is still ours.
        is_urgent = due and due[0].kind in URGENT_KINDS
        return due if not is_over or (is_urgent and self._unanswered) else None

    def _start(self, letter: Letter, posted_at: datetime) -> None:
        server = self._free.pop() if self._free else _connect(self._home, self._settings)
        self._unanswered[letter.key] = server

        def deliver() -> None:
            failure = None
            try:
                server.send_message(compose(letter, self._settings.sender, posted_at))
            except Exception as error:
                failure = error
            self._answers.put(_Answer(letter.key, server, self._clock(), failure))

        threading.Thread(target=deliver, daemon=True).start()

    def _record(self, answer: _Answer) -> None:
        queue = Queue(self._home, answer.at)
        del self._unanswered[answer.key]
        # A refusal leaves the session open. After any other fault a new one is made.
        if answer.server.sock:
            self._free.append(answer.server)
        if answer.error is None:
            queue.mark_sent(answer.key)
            self._sending.sent.append(answer.key)
        elif isinstance(answer.error, OSError | ValueError):
            self._sending.failed += queue.put_off(answer.key, _cause(answer.error, self._settings))
        else:
            raise answer.error

    def _hang_up(self) -> None:
        """End the sessions that have nothing to do, before the server does."""
        while self._free:
            with closing(self._free.pop()) as server, suppress(OSError):
                server.quit()


class _Patient(smtplib.SMTP):
    """Waits for the answer to a mail's text: to give up sooner is to deliver it twice."""

    def data(self, msg: Any) -> tuple[int, bytes]:
        assert self.sock
        self.sock.settimeout(DATA_TIMEOUT_SECONDS)
        try:
            return super().data(msg)
        finally:
            if self.sock:
                self.sock.settimeout(TIMEOUT_SECONDS)


class _PatientOverTls(_Patient, smtplib.SMTP_SSL):
    pass


def _connect(home: Home, settings: SmtpSettings) -> smtplib.SMTP:
    password = _checked_password(settings)
    place = (settings.host, settings.port or USUAL_PORTS[settings.security])
    # Our own domain, as looking up this machine's name can hang.
    name = plain_address(settings.sender).rpartition("@")[2]
    server: smtplib.SMTP | None = None
    try:
        if settings.security != "none":
            trust = verifying_context(home.root, settings.ca_file, "smtp")
        if settings.security == "tls":
            server = _PatientOverTls(*place, name, timeout=TIMEOUT_SECONDS, context=trust)
        else:
            server = _Patient(*place, name, timeout=TIMEOUT_SECONDS)
        if settings.security == "starttls":
            server.starttls(context=trust)
        server.ehlo_or_helo_if_needed()
        if settings.user:
            server.login(settings.user, password)
    except (GridsettleError, OSError, ValueError) as error:
        if server:
            server.close()
        is_worded = isinstance(error, GridsettleError)
        raise _NoSessionError(str(error) if is_worded else _cause(error, settings)) from error
    return server


def _checked_password(settings: SmtpSettings) -> str:
    """Checks all that can be checked without the server."""
    try:
        plain_address(settings.sender)
    except ValueError as error:
        raise _NoSessionError(f"[smtp] sender: {error}. Set it in gridsettle.toml.") from None
    password = os.environ.get(PASSWORD_VARIABLE, "")
    if settings.user and not password:
        raise _NoSessionError(f"[smtp] user is set, and {PASSWORD_VARIABLE} is not. Set it.")
    if settings.user and not (settings.user + password).isascii():
        raise _NoSessionError(f"[smtp] user and {PASSWORD_VARIABLE} must be ASCII.")
    return password


def _cause(error: Exception, settings: SmtpSettings) -> str:
    server = f"{settings.host}:{settings.port or USUAL_PORTS[settings.security]}"
    match error:
        case ssl.SSLCertVerificationError():
            return (
                f"The certificate of {server} is not trusted ({error.verify_message}). "
                "Check [smtp] host, or name its authority in [smtp] ca_file."
            )
        case smtplib.SMTPAuthenticationError():
            reply = _reply(error.smtp_code, error.smtp_error)
            return f"{server} refused the login: {reply}. Check the user and {PASSWORD_VARIABLE}."
        case smtplib.SMTPRecipientsRefused():
            [(address, (code, words))] = error.recipients.items()
            return f"{server} refused {address}: {_reply(code, words)}."
        case smtplib.SMTPResponseException():
            return f"{server} answered {_reply(error.smtp_code, error.smtp_error)}."
        case OSError():
            trouble = (error.strerror or str(error)).rstrip(".")
            return f"{server}: {trouble}. Check the server, and [smtp] host, port and security."
    return f"{error}."


def _reply(code: int, words: bytes | str) -> str:
    text = words.decode(errors="replace") if isinstance(words, bytes) else words
    return f"{code} {' '.join(text.split())[:300].rstrip('.')}"
