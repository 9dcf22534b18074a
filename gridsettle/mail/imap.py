"""One folder of an IMAP server, with failures in the operator's words."""

import imaplib
import logging
import os
import re
import ssl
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

_FAILURES = (OSError, imaplib.IMAP4.error, errors.ImapToolsError, UnicodeError)
_UID = re.compile(rb"\bUID (\d+)")
_SIZE = re.compile(rb"\bRFC822\.SIZE (\d+)")
_INTERNALDATE = re.compile(rb'\bINTERNALDATE "([^"]+)"')


class MailUnavailableError(GridsettleError):
    """The server would not hand over one mail. It may well hand over the others."""


class Folder:
    def __init__(self, settings: ImapSettings, home_root: Path) -> None:
        self._settings = settings
        self._home_root = home_root
        self._port = settings.port or (993 if settings.security == "tls" else 143)
        self._connection: BaseMailBox | None = None
        self._uid_validity = ""
        self._too_large: set[int] = set()

    def __enter__(self) -> "Folder":
        self._box()
        return self

    def __exit__(self, *_: object) -> None:
        if self._connection:
            with suppress(*_FAILURES):
                self._connection.logout()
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
                    if (size := _SIZE.search(line)) and int(size[1]) > MAX_FILE_BYTES:
                        self._too_large.add(int(uid[1]))
        for undated in uids - times.keys():
            log.warning("%s waits: the server gave no time for it.", self.origin(undated))
        return sorted((times[uid], uid) for uid in uids & times.keys())

    def download(self, uid: int) -> bytes:
        """Byte for byte, which imap-tools' own `fetch` does not offer. The mail stays unread."""
        if uid in self._too_large:
            raise MailUnavailableError(
                f"It is over {MAX_FILE_BYTES // MB} MB, so it was not taken. "
                "Move it out of the folder, and ask its sender to split it."
            )
        client = self._box().client
        try:
            status, items = client.uid("FETCH", str(uid), "(BODY.PEEK[])")
        except _FAILURES as error:
            # Servers hang up over a mail that they cannot read. The next gets a new connection.
            self._drop()
            raise MailUnavailableError(f"It could not be downloaded: {error}") from error
        bodies = [item[1] for item in items if isinstance(item, tuple)]
        if status != "OK" or not bodies:
            raise MailUnavailableError(f"The server did not hand it over: {status} {items}")
        return bytes(bodies[0])

    def mark_handled(self, uid: int) -> None:
        """For people who read the mailbox. Nothing depends on it, so a server may refuse."""
        client = self._box().client
        try:
            client.uid("STORE", str(uid), "+FLAGS.SILENT", f"({HANDLED_KEYWORD})")
        except (OSError, imaplib.IMAP4.abort):
            self._drop()
        except imaplib.IMAP4.error:
            pass

    def _box(self) -> BaseMailBox:
        if self._connection is None:
            password = os.environ.get(PASSWORD_VARIABLE)
            if not password:
                raise GridsettleError(f"The mailbox needs its password: set {PASSWORD_VARIABLE}.")
            with self._explained():
                self._connection = self._connect()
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
        box.folder.set(self._settings.folder)
        _, [stated, *_] = box.client.response("UIDVALIDITY")
        validity = (stated or b"").decode()
        if self._uid_validity not in ("", validity):
            raise imaplib.IMAP4.abort("the folder was renumbered while we read it")
        self._uid_validity = validity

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
