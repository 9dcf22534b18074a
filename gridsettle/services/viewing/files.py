"""One archived file as a reader may see it: its standing, its findings, its receipt, its bytes."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime

from gridsettle.parsers.messages.extracts import Extractor
from gridsettle.parsers.messages.receipt import write_receipt
from gridsettle.schemas.errors import NotFoundError
from gridsettle.schemas.findings import Finding, Language
from gridsettle.schemas.journal import Arrival
from gridsettle.services.intake.receipts import receipt_of
from gridsettle.services.viewing.scope import FILE_NAME, OTHERS_IDS, OWN_FILE, SHARED_FILE, Scope
from gridsettle.services.viewing.tables import OWN_FINDING

NO_FILE = "There is no such file."
MESSAGE = f"""
    select sha256, {FILE_NAME}, kind, if({SHARED_FILE}, null, sender), day, number, received_at,
        due_at, status, is_waived, is_rejected, {SHARED_FILE}, (
            select arg_min(uploaded_by, arrival_id) from ledger.uploads
            where sha256 = $sha256 and ($own::text is null or aggregator_id = $own)
        )
    from ledger.message_status where sha256 = $sha256 and {OWN_FILE}
"""


@dataclass(frozen=True)
class ArchivedFile:
    """A file of the ledger. `is_shared` says that it names others, whom the reader may not see."""

    sha256: str
    file: str
    kind: str | None
    sender: str | None
    day: date | None
    number: int | None
    received_at: datetime
    due_at: datetime | None
    status: str
    is_waived: bool
    is_rejected: bool
    is_shared: bool
    uploaded_by: str | None

    @property
    def has_receipt(self) -> bool:
        """Whether it is a message from an aggregator, and the reader's alone."""
        return not self.is_shared and self.kind in (None, "80020", "80040", "availability")


def archived(scope: Scope, sha256: str) -> ArchivedFile:
    """Return a file that the ledger has loaded."""
    if not (rows := scope.rows(MESSAGE, sha256=sha256)):
        raise NotFoundError(NO_FILE)
    return ArchivedFile(*rows[0])


def findings(scope: Scope, sha256: str) -> list[Finding]:
    """Return what was found in a file, less what names another aggregator's ids."""
    where = "true" if scope.aggregator_id is None else OWN_FINDING
    sql = f"""select code, line, facts from ledger.all_messages join ledger.findings
        using (message_id) where sha256 = $sha256 and {where} order by ordinal"""
    rows = scope.rows(sql, sha256=sha256)
    return [Finding(code, line, json.loads(facts)) for code, line, facts in rows]


def waiting_uploads(scope: Scope) -> list[Arrival]:
    """Return the uploads that have arrived, but that the published results do not show yet."""
    journal, position = scope.home.journal, scope.snapshot.manifest.position
    lines = scope.snapshot.remembered(("waiting", journal.end()), lambda: journal.read(position))
    return [
        entry
        for _, entry in lines
        if isinstance(entry, Arrival) and entry.upload and scope.sees(entry.upload.aggregator_id)
        if not entry.restamp
    ]


def content(scope: Scope, sha256: str) -> tuple[str, bytes]:
    """Return a file's name and bytes. For an aggregator, what is others' is cut out."""
    archive = scope.home.archive
    for upload in waiting_uploads(scope):
        if upload.sha256 == sha256:
            return upload.file, archive.get(sha256)
    found = archived(scope, sha256)
    original = archive.get(sha256)
    if (own := scope.aggregator_id) is None or found.uploaded_by:
        return found.file, original
    if not found.is_rejected:
        extractor = scope.remembered("extractor", lambda: Extractor(scope.registry, own))
        return found.file, extractor.extract(original)
    # A rejected file may be too broken to cut, so it is given whole or not at all.
    others = scope.rows(f"from {OTHERS_IDS}")
    texts = [original.decode(codec, "ignore") for codec in ("latin-1", "utf-16-le", "utf-16-be")]
    if found.is_shared or any(name in text for (name,) in others for text in texts):
        raise NotFoundError(NO_FILE)
    return found.file, original


def receipt(scope: Scope, sha256: str, language: Language) -> bytes:
    """Return the 80021 receipt of the arrival by which the file stands."""
    if not archived(scope, sha256).has_receipt:
        raise NotFoundError(NO_FILE)
    sql = "select message_id from ledger.all_messages where sha256 = $sha256"
    [(position,)] = scope.rows(sql, sha256=sha256)
    arrival = dict(arrivals_of(scope, sha256))[position]
    whole = receipt_of(scope.warehouse, position, arrival)
    return write_receipt(replace(whole, findings=findings(scope, sha256)), language)


def arrivals_of(scope: Scope, sha256: str) -> Sequence[tuple[int, Arrival]]:
    """Return every arrival of these bytes, loaded or not, with its place in the journal."""
    lines = scope.home.journal.lines_with(f'"type":"arrival","sha256":"{sha256}"'.encode())
    return [(position, entry) for position, entry in lines if isinstance(entry, Arrival)]
