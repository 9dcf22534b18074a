"""Archives a mail and its attachments, and holds a mail that we cannot check yet."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import cached_property
from pathlib import Path

from filelock import FileLock

from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.parsers.mail import REGISTRY_CAUSES, CannotVerifyError, read_mail
from gridsettle.schemas.errors import Fault, InputError
from gridsettle.schemas.findings import Finding
from gridsettle.schemas.journal import Arrival, Envelope
from gridsettle.schemas.market_time import moscow_text
from gridsettle.store.archive import sha256_of
from gridsettle.store.files import write_atomically
from gridsettle.store.home import Home


class MailIntake:
    """For one command or one look: it reads the registry and the journal at most once."""

    def __init__(self, home: Home, rules: RuleVersion | None = None) -> None:
        self._home = home
        self._given_rules = rules

    def first_arrival(self, content: bytes) -> datetime | None:
        """When the journal says that this very mail came. Ask before it is archived."""
        sha256 = sha256_of(content)
        # A mail that is not in the archive is new, which saves reading the journal.
        return self._first_arrival(sha256) if self._home.archive.path(sha256).exists() else None

    def opened(self, whole_mail: Arrival, first_arrival: datetime | None) -> list[Arrival]:
        """The attachments of an archived mail, each with the mail's verdict, ready to record.

        Raises `CannotVerifyError`, or `InputError` while the registry is unusable.
        """
        archive, notes = self._home.archive, list(whole_mail.findings)
        received_at = first_arrival or whole_mail.received_at
        if received_at != whole_mail.received_at:
            notes = [Finding("mail-seen-before", None, {"received_at": moscow_text(received_at)})]
        rules, content = self._rules.rules, archive.get(whole_mail.sha256)
        mail = read_mail(whole_mail.origin, content, rules.registry, received_at, rules.authorities)
        envelope = Envelope(
            sha256=whole_mail.sha256,
            mail_id=mail.mail_id,
            from_address=mail.from_address,
            subject=mail.subject,
        )
        return [
            Arrival(
                sha256=archive.put(attachment.file.content),
                file=attachment.file.name,
                origin=attachment.file.origin,
                received_at=received_at,
                route=whole_mail.route,
                findings=(
                    *attachment.findings,
                    *self._way_back(whole_mail, attachment.findings),
                    *notes,
                ),
                envelope=envelope,
                recorded_at=self._home.now(),
            )
            for attachment in mail.attachments()
        ]

    def opened_or_held(self, whole_mail: Arrival, first_arrival: datetime | None) -> list[Arrival]:
        """A mail that we cannot check keeps its arrival time, and waits for `release_held`."""
        waiting = held_folder(self._home) / f"{whole_mail.sha256}.json"
        if waiting.exists():
            return []
        try:
            return self.opened(whole_mail, first_arrival)
        except (CannotVerifyError, InputError):
            write_atomically(waiting, whole_mail.model_dump_json().encode())
            return []

    def release_held(self) -> tuple[list[int], list[Fault]]:
        """Records the held mails that can now be checked. Returns their ids, and what is left."""
        folder = held_folder(self._home)
        arrival_ids: list[int] = []
        faults = []
        if not any(folder.glob("*.json")):
            return [], []
        with FileLock(folder / ".lock"):
            for whole_mail in held_mail(self._home):
                try:
                    arrivals = self.opened(whole_mail, self._first_arrival(whole_mail.sha256))
                except (CannotVerifyError, InputError) as error:
                    faults.append(Fault(whole_mail.origin, None, waiting_cause(whole_mail, error)))
                else:
                    arrival_ids += self._home.journal.append(arrivals)
                    (folder / f"{whole_mail.sha256}.json").unlink()
        return arrival_ids, faults

    def _way_back(self, whole_mail: Arrival, findings: Sequence[Finding]) -> Iterator[Finding]:
        if any(finding.code in REGISTRY_CAUSES for finding in findings):
            path = self._home.archive.path(whole_mail.sha256).relative_to(self._home.root)
            yield Finding("mail-kept", None, {"path": path.as_posix()})

    @cached_property
    def _rules(self) -> RuleVersion:
        return self._given_rules or RuleVersion.current(self._home)

    @cached_property
    def _mail_starts(self) -> dict[str, int]:
        return self._home.journal.mail_starts()

    def _first_arrival(self, sha256: str) -> datetime | None:
        start = self._mail_starts.get(sha256)
        entry = None if start is None else self._home.journal.entry_at(start)
        return entry.received_at if isinstance(entry, Arrival) else None


def held_mail(home: Home) -> list[Arrival]:
    """The mails from files that wait for openssl or the registry to be mended, earliest first."""
    paths = held_folder(home).glob("*.json")
    whole_mails = [Arrival.model_validate_json(path.read_bytes()) for path in paths]
    return sorted(whole_mails, key=lambda whole_mail: whole_mail.received_at)


def waiting_cause(whole_mail: Arrival, error: Exception) -> str:
    return (
        f"The mail cannot be checked yet. {error} It is then taken as having arrived at "
        f"{moscow_text(whole_mail.received_at)} Moscow time."
    )


def held_folder(home: Home) -> Path:
    return home.archive.folder.with_name("held")
