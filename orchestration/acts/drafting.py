"""Keeps in `reports/drafts/` what `act issue` would freeze. Nothing there is on the record."""

import logging
import shutil
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path

from gridsettle.orchestration.acts.composing import Composer, Stamp, files_of, parties
from gridsettle.schemas.acts import Act, PerformanceSummary
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.progress import Progress, no_progress
from gridsettle.schemas.rules import Rules
from gridsettle.store import act_figures, acts, slices
from gridsettle.store.files import write_atomically
from gridsettle.store.home import Home
from gridsettle.store.ledger import open_ledger
from gridsettle.store.rule_versions import RuleVersion
from gridsettle.store.warehouse import Warehouse

log = logging.getLogger(__name__)

# Typesetting is the slow part. With more aggregators a run writes the records alone.
MOST_TYPESET_IN_A_RUN = 10
STATE_FILE = ".state"

Drafts = dict[str | None, Act | PerformanceSummary | None]


def drafts_folder(home: Home, month: date) -> Path:
    return home.reports / "drafts" / f"{month:%Y-%m}"


def refresh(home: Home, rules: RuleVersion, now: datetime) -> dict[date, int]:
    """Drafts every month that is run to its end and has changed. Returns how many it wrote."""
    written = {}
    with open_ledger(home, rules) as warehouse:
        for month in slices.coverage(warehouse):
            if not act_figures.is_settled(warehouse, month):
                continue
            marker = drafts_folder(home, month) / STATE_FILE
            state = act_figures.state_of(warehouse, month).encode()
            if marker.exists() and marker.read_bytes() == state:
                continue
            try:
                drafts = _drafts(warehouse, rules.rules, month, None, now)
                is_few = len(drafts.keys() - {None}) <= MOST_TYPESET_IN_A_RUN
                written[month] = _write(home, month, drafts, is_few)
            except GridsettleError as error:
                # The month is settled all the same, and `act issue` stops at the same fault.
                log.warning("The acts of %s were not drafted. %s", f"{month:%Y-%m}", error)
                continue
            wanted = {acts.folder_name(name) for name in drafts}
            for folder in marker.parent.glob("*/"):
                if folder.name not in wanted:
                    shutil.rmtree(folder, ignore_errors=True)
            write_atomically(marker, state)
    return written


def draft_documents(
    home: Home,
    rules: RuleVersion,
    month: date,
    aggregator_id: str | None,
    now: datetime,
    progress: Progress = no_progress,
) -> int:
    """Typesets the drafts, however many. Returns how many there are."""
    with open_ledger(home, rules) as warehouse:
        if not act_figures.is_settled(warehouse, month):
            raise GridsettleError(f"{month:%Y-%m} has changed meanwhile. Run the command again.")
        drafts = _drafts(warehouse, rules.rules, month, aggregator_id, now)
        _write(home, month, drafts, with_documents=True, progress=progress)
    return sum(draft is not None for draft in drafts.values())


def discard(home: Home, month: date, aggregator_ids: Iterable[str | None]) -> None:
    for name in aggregator_ids:
        shutil.rmtree(drafts_folder(home, month) / acts.folder_name(name), ignore_errors=True)


def _drafts(
    warehouse: Warehouse, rules: Rules, month: date, only: str | None, now: datetime
) -> Drafts:
    standing, stamp = acts.latest(warehouse.home, month), Stamp(now, is_draft=True)
    names = parties(rules, month, standing, only)
    composer = Composer(warehouse, rules, month, names)
    drafts: Drafts = {name: composer.next_act(name, stamp, standing.get(name)) for name in names}
    if names and only is None:
        drafts[None] = composer.next_summary(stamp, standing.get(None))
    return drafts


def _write(
    home: Home, month: date, drafts: Drafts, with_documents: bool, progress: Progress = no_progress
) -> int:
    discard(home, month, [name for name, draft in drafts.items() if draft is None])
    written = 0
    for done, (name, draft) in enumerate(drafts.items(), 1):
        folder = drafts_folder(home, month) / acts.folder_name(name)
        if draft and not _is_there(folder, draft, with_documents):
            acts.put_folder(home, folder, files_of(draft, with_documents))
            written += 1
        progress("Drafting acts", done, len(drafts))
    return written


def _is_there(folder: Path, draft: Act | PerformanceSummary, with_documents: bool) -> bool:
    name = acts.ACT_RECORD if isinstance(draft, Act) else acts.SUMMARY_RECORD
    with suppress(OSError, ValueError):
        kept = type(draft).model_validate_json((folder / name).read_bytes())
        is_same = kept.model_copy(update={"issued_at": draft.issued_at}) == draft
        return is_same and (not with_documents or any(folder.glob("*.pdf")))
    return False
