"""Takes mail from the IMAP mailbox, without waiting for the warehouse."""

import logging
from datetime import datetime, timedelta
from pathlib import Path

from filelock import FileLock
from pydantic import BaseModel, ValidationError

from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.mail.imap import Folder, MailUnavailableError
from gridsettle.parsers.mail import CannotVerifyError
from gridsettle.parsers.paths import InputFile
from gridsettle.schemas.errors import GridsettleError
from gridsettle.services.intake import archiving
from gridsettle.services.intake.mail_intake import MailIntake, waiting_cause
from gridsettle.store.files import write_atomically
from gridsettle.store.home import Home

log = logging.getLogger(__name__)

CLOCK_TOLERANCE = timedelta(minutes=5)


class Handled(BaseModel):
    """Kept here, as people change a mailbox's flags and some servers keep none of ours.

    It only saves downloads: without it, the journal still tells which mails we have.
    """

    folder: str = ""  # with its UIDVALIDITY, without which a UID means nothing
    uids: set[int] = set()


def fetch(home: Home, rules: RuleVersion, now: datetime) -> list[int]:
    """Takes the mail that had arrived by `now`, and returns the arrival ids.

    A mail that cannot be taken stays for the next call. Its cause is raised as a
    `GridsettleError`, or logged when there are ids to return.
    """
    settings = rules.rules.settings.imap
    if not settings.host:
        return []
    state = home.root / ".mailbox.json"
    arrival_ids: list[int] = []
    problems = []
    with FileLock(state.with_suffix(".lock")), Folder(settings, home.root) as folder:
        known, uids = _load(state), folder.uids()
        still_there = known.uids & uids if known.folder == folder.name else set()
        handled = Handled(folder=folder.name, uids=still_there)
        mail_intake = MailIntake(home, rules)
        try:
            for received_at, uid in folder.arrival_times(uids - handled.uids):
                if received_at > now + CLOCK_TOLERANCE:
                    log.warning("%s waits: the server dates it ahead of us.", folder.origin(uid))
                if received_at > now:
                    continue
                try:
                    arrival_ids += _take(home, mail_intake, folder, uid, received_at)
                    handled.uids.add(uid)
                    folder.mark_handled(uid)
                except (CannotVerifyError, MailUnavailableError) as error:
                    problems.append(f"{folder.origin(uid)}: {error}")
        except GridsettleError as error:
            problems.append(str(error))
        finally:
            if handled != known:
                write_atomically(state, handled.model_dump_json().encode())
    if problems and not arrival_ids:
        raise GridsettleError("\n".join(problems))
    for problem in problems:
        log.error("%s", problem)
    return arrival_ids


def _take(
    home: Home, mail_intake: MailIntake, folder: Folder, uid: int, received_at: datetime
) -> list[int]:
    content = folder.download(uid)
    first_arrival = mail_intake.first_arrival(content)
    if first_arrival == received_at:
        # We were stopped between recording it and marking it.
        return []
    origin = folder.origin(uid)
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
