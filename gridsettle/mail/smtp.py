"""Mails the letters that wait in the outbox."""

import os
import smtplib
import ssl
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import datetime

from filelock import FileLock, Timeout

from gridsettle.mail.outbox_queue import Failure, Queue
from gridsettle.mail.outgoing_mail import compose, plain_address
from gridsettle.mail.tls import verifying_context
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.settings import SmtpSettings
from gridsettle.store.home import Home

PASSWORD_VARIABLE = "GRIDSETTLE_SMTP_PASSWORD"
USUAL_PORTS = {"tls": 465, "starttls": 587, "none": 25}
TIMEOUT_SECONDS = 15.0
ROUND_SECONDS = 20.0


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


def send_pending(
    home: Home, settings: SmtpSettings, now: datetime, *, at_once: bool = False
) -> Sending:
    """Tries each letter that is due, and starts no more after `ROUND_SECONDS`.

    `at_once` tries all that wait, however long it takes. No fault of mail is raised.
    """
    queue, sending = Queue(home, now), Sending()
    if settings.host:
        try:
            with FileLock(home.root / ".smtp.lock", blocking=False):
                sending.dropped = queue.drop_too_old()
                if at_once:
                    queue.make_all_due()
                _send_due(queue, settings, sending, float("inf") if at_once else ROUND_SECONDS)
        except Timeout:
            sending.is_busy = True
    sending.waiting = queue.count()
    return sending


def _send_due(queue: Queue, settings: SmtpSettings, sending: Sending, seconds: float) -> None:
    stop = time.monotonic() + seconds
    due = queue.next_due()
    while due:
        try:
            with _session(queue.home, settings) as server:
                # A refusal leaves the session open. After any other fault a new one is made.
                while due and server.sock:
                    letter, posted_at = due
                    try:
                        server.send_message(compose(letter, settings.sender, posted_at))
                    except (OSError, ValueError) as error:
                        sending.failed += queue.put_off(letter.key, _cause(error, settings))
                    else:
                        queue.mark_sent(letter.key)
                        sending.sent.append(letter.key)
                    # One at a time, so that a notice posted meanwhile goes next.
                    due = queue.next_due() if time.monotonic() < stop else None
        except _NoSessionError as error:
            sending.failed += queue.put_off_all_due(str(error))
            return


@contextmanager
def _session(home: Home, settings: SmtpSettings) -> Iterator[smtplib.SMTP]:
    password = _checked_password(settings)
    place = (settings.host, settings.port or USUAL_PORTS[settings.security])
    # Our own domain, as looking up this machine's name can hang.
    name = plain_address(settings.sender).rpartition("@")[2]
    server: smtplib.SMTP | None = None
    try:
        try:
            if settings.security != "none":
                trust = verifying_context(home.root, settings.ca_file, "smtp")
            if settings.security == "tls":
                server = smtplib.SMTP_SSL(*place, name, timeout=TIMEOUT_SECONDS, context=trust)
            else:
                server = smtplib.SMTP(*place, name, timeout=TIMEOUT_SECONDS)
            if settings.security == "starttls":
                server.starttls(context=trust)
            server.ehlo_or_helo_if_needed()
            if settings.user:
                server.login(settings.user, password)
        except GridsettleError as error:
            raise _NoSessionError(str(error)) from error
        except (OSError, ValueError) as error:
            raise _NoSessionError(_cause(error, settings)) from error
        yield server
        with suppress(OSError):
            server.quit()
    finally:
        if server:
            server.close()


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
