"""Takes mail from the IMAP mailbox, without waiting for the warehouse."""

import logging
import time
from collections.abc import Sequence
from contextlib import AbstractContextManager
from datetime import datetime, timedelta
from pathlib import Path

from filelock import FileLock, Timeout
from pydantic import BaseModel, ValidationError

from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.mail.imap import Folder, MailUnavailableError, OutOfTimeError
from gridsettle.parsers.mail import CannotVerifyError
from gridsettle.parsers.paths import InputFile
from gridsettle.schemas.errors import GridsettleError
from gridsettle.services.intake import archiving
from gridsettle.services.intake.mail_intake import MailIntake, waiting_cause
from gridsettle.store.archive import sha256_of
from gridsettle.store.files import write_atomically
from gridsettle.store.home import Home

log = logging.getLogger(__name__)

CLOCK_TOLERANCE = timedelta(minutes=5)
# Dagster gives up on a sensor after a minute, and leaves it running beside the next.
TURN_SECONDS, LAST_START_SECONDS, LOOK_SECONDS = 5.0, 15.0, 25.0


class Handled(BaseModel):
    """Kept here, as people change a mailbox's flags and some servers keep none of ours.

    It only saves downloads: without it, the journal still tells which mails we have.
    """

    folder: str = ""  # with its UIDVALIDITY, without which a UID means nothing
    uids: set[int] = set()
    slow_uids: list[int] = []  # those that were begun or held back, the latest last


def fetch(home: Home, rules: RuleVersion, now: datetime) -> list[int]:
    """Take the mail that had arrived by `now`, as much as one look's time allows.

    Return the arrival ids. A mail that cannot be taken stays for the next call. Its cause is raised
    as a `GridsettleError`, or logged when there are ids to return.
    """
    settings = rules.rules.settings.imap
    if not settings.host:
        return []
    state = home.root / ".mailbox.json"
    arrival_ids: list[int] = []
    problems = []
    with _turn(state), Folder(settings, home.root, LOOK_SECONDS) as folder:
        last_start = time.monotonic() + LAST_START_SECONDS
        known, uids = _load(state), folder.uids()
        handled = Handled(folder=folder.name)
        if known.folder == folder.name:
            handled.uids = known.uids & uids
            handled.slow_uids = [uid for uid in known.slow_uids if uid in uids]
        mail_intake = MailIntake(home, rules)
        try:
            waiting = _in_turn(folder, uids - handled.uids, handled.slow_uids, now)
            for done, (received_at, uid) in enumerate(waiting):
                if done and time.monotonic() >= last_start:
                    log.warning("Mails left for the next look: %s.", len(waiting) - done)
                    break
                try:
                    content = _download(home, folder, uid, handled)
                    arrival_ids += _take(
                        home, mail_intake, folder.origin(uid), content, received_at
                    )
                    handled.uids.add(uid)
                    folder.mark_handled(uid)
                except (CannotVerifyError, MailUnavailableError) as error:
                    # It goes last next time, so that many of its kind cannot use up every look.
                    handled.slow_uids = [*(u for u in handled.slow_uids if u != uid), uid]
                    problems.append(f"{folder.origin(uid)}: {error}")
        except GridsettleError as error:
            problems.append(str(error))
        finally:
            if handled != known:
                write_atomically(state, handled.model_dump_json().encode())
            begun = {_beginning(home, folder, uid) for uid in handled.slow_uids}
            for path in set(home.root.glob(".mailbox-*.eml")) - begun:
                path.unlink()
    if problems and not arrival_ids:
        raise GridsettleError("\n".join(problems))
    for problem in problems:
        log.error("%s", problem)
    return arrival_ids


def _turn(state: Path) -> AbstractContextManager[object]:
    """Wait for another look to end, but briefly: a deadline's job may be the one that waits."""
    try:
        return FileLock(state.with_suffix(".lock")).acquire(TURN_SECONDS)
    except Timeout:
        raise GridsettleError("Another look at the mailbox is still at work.") from None


def _in_turn(
    folder: Folder, uids: set[int], slow_uids: Sequence[int], now: datetime
) -> list[tuple[datetime, int]]:
    """Return the mails that have arrived, earliest first, but the slow ones last."""
    mails = folder.arrival_times(uids)
    for received_at, uid in mails:
        if received_at > now + CLOCK_TOLERANCE:
            log.warning("%s waits: the server dates it ahead of us.", folder.origin(uid))
    places = {uid: place for place, uid in enumerate(slow_uids, 1)}
    return sorted((mail for mail in mails if mail[0] <= now), key=lambda m: places.get(m[1], 0))


def _beginning(home: Home, folder: Folder, uid: int) -> Path:
    return home.root / f".mailbox-{sha256_of(folder.origin(uid).encode())[:16]}.eml"


def _download(home: Home, folder: Folder, uid: int, handled: Handled) -> bytes:
    """Download a mail. If the time runs out, keep what has come for the next look."""
    kept = _beginning(home, folder, uid)
    received = bytearray(kept.read_bytes() if kept.exists() else b"")
    handled.slow_uids = [other for other in handled.slow_uids if other != uid]
    try:
        return folder.download(uid, received)
    except (OutOfTimeError, MailUnavailableError):
        handled.slow_uids.append(uid)
        if received:
            write_atomically(kept, bytes(received))
        raise


def _take(
    home: Home, mail_intake: MailIntake, origin: str, content: bytes, received_at: datetime
) -> list[int]:
    first_arrival = mail_intake.first_arrival(content)
    if first_arrival == received_at:
        # We were stopped between recording it and marking it.
        return []
    whole_mail = archiving.archive_file(
        home, InputFile(origin, origin, content), received_at, "mail"
    )
    # A copy that was handed to us as a file does not make the server's earlier record late.
    earliest = min(first_arrival or received_at, received_at)
    try:
        return archiving.record(home, mail_intake.opened(whole_mail, earliest))
    except CannotVerifyError as error:
        raise CannotVerifyError(waiting_cause(whole_mail, error)) from error


def _load(state: Path) -> Handled:
    try:
        return Handled.model_validate_json(state.read_bytes())
    except (FileNotFoundError, ValidationError):
        return Handled()
