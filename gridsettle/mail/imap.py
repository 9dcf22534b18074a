"""One folder of an IMAP server, with failures in the operator's words."""

import imaplib
import logging
import os
import re
import socket
import ssl
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from email.utils import parsedate_to_datetime
from pathlib import Path

from imap_tools import errors
from imap_tools.mailbox import BaseMailBox, MailBox, MailBoxStartTls, MailBoxUnencrypted

from gridsettle.mail.tls import verifying_context
from gridsettle.parsers.messages.limits import MB
from gridsettle.parsers.paths import MAX_FILE_BYTES
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.settings import ImapSettings

log = logging.getLogger(__name__)

PASSWORD_VARIABLE = "GRIDSETTLE_IMAP_PASSWORD"
HANDLED_KEYWORD = "gridsettle-handled"
TIMEOUT_SECONDS = 20
UIDS_PER_COMMAND = 500
PIECE_BYTES = 2**18

_FAILURES = (OSError, imaplib.IMAP4.error, errors.ImapToolsError, UnicodeError)
_UID = re.compile(rb"\bUID (\d+)")
_SIZE = re.compile(rb"\bRFC822\.SIZE (\d+)")
_INTERNALDATE = re.compile(rb'\bINTERNALDATE "([^"]+)"')


class MailUnavailableError(GridsettleError):
    """The server would not hand over one mail. It may well hand over the others."""


class OutOfTimeError(GridsettleError):
    """The time for one look at the mailbox has run out."""


class Folder:
    """After `seconds` the connection is cut, however steadily the server trickles."""

    def __init__(
        self, settings: ImapSettings, home_root: Path, seconds: float = threading.TIMEOUT_MAX
    ) -> None:
        self._settings = settings
        self._home_root = home_root
        self._port = settings.port or (993 if settings.security == "tls" else 143)
        self._connection: BaseMailBox | None = None
        self._uid_validity = ""
        self._sizes: dict[int, int] = {}
        self._is_read_only = self._is_out_of_time = False
        self._timer = threading.Timer(seconds, self._cut)
        self._timer.daemon = True

    def __enter__(self) -> "Folder":
        self._timer.start()
        try:
            self._box()
        except BaseException:
            self._timer.cancel()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        if self._connection:
            with suppress(*_FAILURES):
                self._connection.logout()
        self._timer.cancel()
        self._drop()

    @property
    def name(self) -> str:
        settings = self._settings
        return f"imap://{settings.user}@{settings.host}/{settings.folder}/{self._uid_validity}"

    def origin(self, uid: int) -> str:
        return f"{self.name}/{uid}.eml"

    def uids(self) -> set[int]:
        with self._explained():
            return set(map(int, self._box().uids(charset=None)))

    def arrival_times(self, uids: set[int]) -> list[tuple[datetime, int]]:
        """The server's own record (INTERNALDATE), earliest first."""
        ordered, times = sorted(uids), {}
        for start in range(0, len(ordered), UIDS_PER_COMMAND):
            some = ",".join(map(str, ordered[start : start + UIDS_PER_COMMAND]))
            with self._explained():
                _, lines = self._box().client.uid("FETCH", some, "(UID INTERNALDATE RFC822.SIZE)")
            for line in filter(lambda line: isinstance(line, bytes), lines):
                if (uid := _UID.search(line)) and (stated := _INTERNALDATE.search(line)):
                    with suppress(ValueError):
                        times[int(uid[1])] = _moment(stated[1].decode())
                    if size := _SIZE.search(line):
                        self._sizes[int(uid[1])] = int(size[1])
        for undated in uids - times.keys():
            log.warning("%s waits: the server gave no time for it.", self.origin(undated))
        return sorted((times[uid], uid) for uid in uids & times.keys())

    def download(self, uid: int, received: bytearray | None = None) -> bytes:
        """Byte for byte, which imap-tools' own `fetch` does not offer. The mail stays unread.

        A large mail comes in pieces, which are added to `received`, so a later call can carry on.
        """
        size, received = self._sizes.get(uid, 0), bytearray() if received is None else received
        if size > MAX_FILE_BYTES:
            raise MailUnavailableError(
                f"It is over {MAX_FILE_BYTES // MB} MB, so it was not taken. "
                "Move it out of the folder, and ask its sender to split it."
            )
        if size <= PIECE_BYTES:
            return self._body(uid, "")[1]
        while len(received) <= MAX_FILE_BYTES:
            heading, piece = self._body(uid, f"<{len(received)}.{PIECE_BYTES}>")
            if b"]<" not in heading:
                return piece  # the server gives only whole mails
            received += piece
            if len(piece) < PIECE_BYTES:
                return bytes(received)
        raise MailUnavailableError(f"It is larger than the {size} bytes that the server states.")

    def _body(self, uid: int, span: str) -> tuple[bytes, bytes]:
        client = self._box().client
        try:
            status, items = client.uid("FETCH", str(uid), f"(BODY.PEEK[]{span})")
        except _FAILURES as error:
            # Servers hang up over a mail that they cannot read. The next gets a new connection.
            self._drop()
            self._check_time()
            raise MailUnavailableError(f"It could not be downloaded: {error}") from error
        bodies = [item for item in items if isinstance(item, tuple)]
        # A mail may end with a whole piece. The next is then empty, and need be no literal.
        ends = (item for item in items if isinstance(item, bytes) and b'> ""' in item)
        bodies += [(item, b"") for item in ends]
        if status != "OK" or not bodies:
            raise MailUnavailableError(f"The server did not hand it over: {status} {items}")
        return bytes(bodies[0][0]), bytes(bodies[0][1])

    def mark_handled(self, uid: int) -> None:
        """For people who read the mailbox. Nothing depends on it, so a server may refuse."""
        if self._is_read_only or self._is_out_of_time:
            return
        client = self._box().client
        try:
            client.uid("STORE", str(uid), "+FLAGS.SILENT", f"({HANDLED_KEYWORD})")
        except (OSError, imaplib.IMAP4.abort):
            self._drop()
        except imaplib.IMAP4.error:
            pass

    def _box(self) -> BaseMailBox:
        self._check_time()
        if self._connection is None:
            password = os.environ.get(PASSWORD_VARIABLE)
            if not password:
                raise GridsettleError(f"The mailbox needs its password: set {PASSWORD_VARIABLE}.")
            with self._explained():
                self._connection = self._connect()
                self._check_time()
                self._select(self._connection, password)
        return self._connection

    def _connect(self) -> BaseMailBox:
        host, security = self._settings.host, self._settings.security
        if security == "none":
            return MailBoxUnencrypted(host, self._port, TIMEOUT_SECONDS)
        kind = MailBox if security == "tls" else MailBoxStartTls
        trust = verifying_context(self._home_root, self._settings.ca_file, "imap")
        return kind(host, self._port, TIMEOUT_SECONDS, ssl_context=trust)

    def _select(self, box: BaseMailBox, password: str) -> None:
        user = self._settings.user
        login = box.login if (user + password).isascii() else box.login_utf8
        try:
            login(user, password, initial_folder=None)
        except imaplib.IMAP4.abort:
            raise
        except imaplib.IMAP4.error as error:
            raise errors.MailboxLoginError(("NO", str(error)), "OK") from error
        try:
            box.folder.set(self._settings.folder)
        except imaplib.IMAP4.readonly:
            self._is_read_only = True
            box.folder.set(self._settings.folder, readonly=True)
        _, [stated, *_] = box.client.response("UIDVALIDITY")
        validity = (stated or b"").decode()
        if self._uid_validity not in ("", validity):
            raise imaplib.IMAP4.abort("the folder was renumbered while we read it")
        self._uid_validity = validity

    def _cut(self) -> None:
        self._is_out_of_time = True
        if connection := self._connection:
            with suppress(OSError):
                # Beneath TLS, whose state belongs to the thread that reads.
                socket.socket.shutdown(connection.client.sock, socket.SHUT_RDWR)

    def _check_time(self) -> None:
        if self._is_out_of_time:
            self._drop()
            raise OutOfTimeError(
                f"The IMAP server {self._settings.host}:{self._port} is too slow for one look. "
                "The next carries on."
            )

    def _drop(self) -> None:
        if self._connection:
            with suppress(*_FAILURES):
                self._connection.client.shutdown()
        self._connection = None

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (*_FAILURES, ValueError) as error:
            self._drop()
            self._check_time()
            server = f"{self._settings.host}:{self._port}"
            raise GridsettleError(f"The IMAP server {server} {self._cause(error)}") from error

    def _cause(self, error: Exception) -> str:
        if isinstance(error, errors.MailboxLoginError):
            return (
                f"refused the login of {self._settings.user!r}. "
                f"Check user and security under [imap], and {PASSWORD_VARIABLE}."
            )
        if isinstance(error, errors.MailboxFolderSelectError):
            return f"has no folder {self._settings.folder!r}. Correct folder under [imap]."
        if isinstance(error, ssl.SSLCertVerificationError):
            return (
                f"has a certificate that cannot be trusted ({error.verify_message}). "
                "Check host under [imap], or name the certificate's authority in ca_file."
            )
        return f"cannot be reached ({error}). Check host, port and security under [imap]."


def _moment(text: str) -> datetime:
    """Such as `14-Jul-2019 08:30:00 +0300`. Unlike strptime, this heeds no locale."""
    return parsedate_to_datetime(text.replace("-0000", "+0000"))
