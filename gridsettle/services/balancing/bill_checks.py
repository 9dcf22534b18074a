"""Checks issued bills against the archive, with the acts' checks and a replay of the journal."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date

from gridsettle.build.planning import Build
from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.models.balancing.bills import differences
from gridsettle.schemas.bills import GroupBills
from gridsettle.schemas.errors import GridsettleError, InputError
from gridsettle.schemas.journal import IssuedBills, Sealed
from gridsettle.schemas.progress import Progress
from gridsettle.schemas.verification import Check, CheckStatus
from gridsettle.services.acts import integrity, issued_acts
from gridsettle.services.balancing.issued_bills import composed, record_of
from gridsettle.services.balancing.settled_group import OF_THE_MONTH
from gridsettle.services.balancing.targets import BILLS
from gridsettle.services.builds import open_build
from gridsettle.services.demand_response.past import rules_at
from gridsettle.store import seals
from gridsettle.store.archive import DamagedArchiveError
from gridsettle.store.home import Home
from gridsettle.store.journal import Line
from gridsettle.store.published import open_published, read_manifest
from gridsettle.store.scratch import scratch_home
from gridsettle.store.warehouse import locked

DIFFERENCES_SHOWN = 20


@contextmanager
def replayed(past: Home, journal: bytes, rules: RuleVersion) -> Iterator[Build]:
    """Open a scratch home on the start of a journal. It can be opened again on more of it."""
    # Byte for byte, so that every row gets the id that it has in the home.
    past.journal.path.write_bytes(journal)
    rules.lay_out(past)
    with open_build(past, rules) as build:
        yield build


def verify_bills(home: Home, group_id: str, month: date, progress: Progress) -> list[Check]:
    """Check the journal, the archive and the copies, and recompute every version."""
    with locked(home):
        texts = seals.journal_lines(home)
        lines, faults = integrity.read_journal(texts)
        sealed = [entry for _, entry in lines if isinstance(entry, Sealed)]
        issued = [
            entry
            for entry in sealed
            if isinstance(entry, IssuedBills) and (entry.group_id, entry.month) == (group_id, month)
        ]
        faults += integrity.broken_seals(home, texts, [*issued, *sealed[-1:]])
        folders = issued_acts.bills_folder(home, group_id, month).glob("v[0-9]*/")
        checks = [*faults, *integrity.copies(home, "bill file", issued, folders)]
        if not issued and not checks:
            raise GridsettleError(
                f"No bills of {group_id} have been issued for {month:%Y-%m}. "
                "`gridsettle group issue` does that."
            )
        progress("Checking the archive", 0, None)
        checks += integrity.archive_files(home, lines)
        cause = "Restore the journal from a backup."
        if issued and not faults:
            try:
                for check in _recomputed(home, b"".join(texts), lines, issued, progress):
                    checks.append(check)  # those before a failure are kept
                return checks
            except (DamagedArchiveError, InputError) as error:
                cause = str(error)
        return [*checks, Check(CheckStatus.UNCHECKED, "recomputation", f"{month:%Y-%m}", cause)]


def _recomputed(
    home: Home,
    journal: bytes,
    lines: Sequence[Line],
    issued: Sequence[IssuedBills],
    progress: Progress,
) -> Iterator[Check]:
    group_id, month = issued[0].group_id, issued[0].month
    with scratch_home(home.archive) as past:
        for number, entry in enumerate(issued, 1):
            progress("Recomputing", number - 1, len(issued) + 1)
            place, stated = issued_acts.title(entry), record_of(home, entry)
            rules = rules_at(home, lines, entry.journal_end)
            with replayed(past, journal[: entry.journal_end], rules) as build:
                found = list(_discords(entry, number, stated, composed(build, group_id, month)))
            yield from (Check(CheckStatus.CHANGED, "bills", place, detail) for detail in found)
            if not found:
                detail = f"recomputed as issued; sha256 {issued_acts.fingerprint(entry.files)}"
                yield Check(CheckStatus.OK, "bills", place, detail)
        rules = rules_at(home, lines, len(journal))
        with suppress(InputError):  # a registry in mid-edit is not in force
            rules = RuleVersion.current(home).checked()
        with replayed(past, journal, rules) as build:
            if later := differences(stated, composed(build, group_id, month)):
                detail = f"later changes move {len(later)} figures; `group issue` corrects them"
                yield Check(CheckStatus.OUTDATED, "bills", place, detail)
            yield from _against_published(home, build, len(journal), group_id, month)


def _discords(
    entry: IssuedBills, number: int, stated: GroupBills, recomputed: GroupBills
) -> Iterator[str]:
    found = differences(stated, recomputed)
    for each in found[:DIFFERENCES_SHOWN]:
        figure = " ".join(filter(None, (each.member_id, each.field)))
        yield f"{figure} is {each.before}, recomputed {each.after}"
    if len(found) > DIFFERENCES_SHOWN:
        yield "more figures differ than are listed"
    if entry.version != number:
        yield "the journal lacks a version before it"
    shared = ("group_id", "month", "version", "issued_by")
    if (
        any(getattr(stated, name) != getattr(entry, name) for name in shared)
        or stated.issued_at != entry.recorded_at
        or {line.member_id: line.sums for line in stated.lines} != entry.sums
    ):
        yield "its record and its entry in the journal disagree"
    if stated.basis.files != recomputed.basis.files:
        yield "it rests on other files than the journal had"
    if stated.basis.members != recomputed.basis.members:
        yield "it rests on another registry than was in force"


def _against_published(
    home: Home, recomputed: Build, position: int, group_id: str, month: date
) -> Iterator[Check]:
    """Compare what `show` prints of the month, as far as it is up to date."""
    manifest, chosen = read_manifest(home), {"group": group_id, "month": month}
    state = (position, recomputed.version.version)
    if not manifest or (manifest.position, manifest.rules_version) != state:
        return
    mend = "`gridsettle rebuild` remakes it"
    if not manifest.is_whole(home):
        yield Check(CheckStatus.MISSING, "published", "published/", f"it lacks files; {mend}")
        return
    with open_published(home, manifest) as published:
        is_stale = Build(published, recomputed.version, ()).stale(BILLS, first=month, last=month)
        for table in ["ledger.issued_bills", *([] if is_stale else BILLS.tables)]:
            sql = f"from {table} {OF_THE_MONTH} order by all"
            if published.rows(sql, chosen) != recomputed.warehouse.rows(sql, chosen):
                detail = f"its rows are not what the archive gives; {mend}"
                yield Check(CheckStatus.CHANGED, "published", table, detail)
