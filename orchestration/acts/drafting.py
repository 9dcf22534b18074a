"""Keeps in `reports/drafts/` what `act issue` would freeze. Nothing there is on the record."""

import logging
import shutil
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path

from gridsettle.orchestration.acts.composing import (
    Composer,
    Stamp,
    files_of,
    parties,
    rule_files_of,
)
from gridsettle.orchestration.acts.draft_states import DraftState
from gridsettle.schemas.acts import Act, PerformanceSummary
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.journal import IssuedAct
from gridsettle.schemas.progress import Progress, no_progress
from gridsettle.schemas.rules import Rules
from gridsettle.store import act_figures, acts
from gridsettle.store.files import sync_files
from gridsettle.store.home import Home
from gridsettle.store.ledger import open_ledger
from gridsettle.store.rule_versions import RuleVersion, version_of
from gridsettle.store.warehouse import Warehouse

log = logging.getLogger(__name__)

# Typesetting is the slow part. With more aggregators a run writes the records alone.
MOST_TYPESET_IN_A_RUN = 10

Drafts = dict[str | None, Act | PerformanceSummary | None]
Standing = Mapping[str | None, IssuedAct]


def drafts_folder(home: Home, month: date) -> Path:
    return home.reports / "drafts" / f"{month:%Y-%m}"


def refresh(home: Home, rules: RuleVersion, now: datetime) -> dict[date, int]:
    """Drafts every month that is run to its end and has changed. Returns how many it wrote."""
    written = {}
    with open_ledger(home, rules) as warehouse:
        states, code = act_figures.month_states(warehouse), version("gridsettle")
        changed = {
            month: state
            for month in act_figures.settled_months(warehouse)
            if (state := code + states[month]) != DraftState.read(drafts_folder(home, month)).month
        }
        if not changed:
            return {}
        redrafter = _Redrafter(warehouse, rules.rules, now)
        for month, state in changed.items():
            try:
                written[month] = redrafter.redraft(month, state)
            except GridsettleError as error:
                # The month is settled all the same, and `act issue` stops at the same fault.
                log.warning("The acts of %s were not drafted. %s", f"{month:%Y-%m}", error)
    return written


class _Redrafter:
    """Reads once what all months share: a change to the registry concerns every one of them."""

    def __init__(self, warehouse: Warehouse, rules: Rules, now: datetime) -> None:
        self._warehouse, self._rules, self._now = warehouse, rules, now
        self._rule_files = rule_files_of(rules)
        self._rules_version = cache(lambda name: version_of(self._rule_files(name)))

    @cached_property
    def _issued(self) -> list[IssuedAct]:
        return acts.issued(self._warehouse.home)

    def redraft(self, month: date, month_state: str) -> int:
        warehouse, home = self._warehouse, self._warehouse.home
        folder = drafts_folder(home, month)
        standing = {entry.aggregator_id: entry for entry in self._issued if entry.month == month}
        names = parties(self._rules, month, standing)
        is_few = len(names) <= MOST_TYPESET_IN_A_RUN
        figures, code = act_figures.aggregator_states(warehouse, month), version("gridsettle")
        states = {
            name: f"{code} {is_few} {figures.get(name)} {self._rules_version(name)}"
            for name in names
        }
        kept = DraftState.read(folder).aggregators
        changed = [name for name in names if kept.get(name) != states[name]]
        composer = Composer(warehouse, self._rules, month, changed, self._rule_files)
        drafts = _drafts(composer, [*changed, None] if names else [], standing, self._now)
        # If the writing is cut short, these must not pass for what they were before.
        DraftState("", {name: kept[name] for name in kept.keys() - changed}).write(folder)
        written = _write(home, month, drafts, is_few)
        wanted = {acts.folder_name(name) for name in [*names, *drafts]}
        for other in folder.glob("*/"):
            if other.name not in wanted:
                shutil.rmtree(other, ignore_errors=True)
        DraftState(month_state, states).write(folder)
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
        standing = acts.latest(home, month)
        names = parties(rules.rules, month, standing, aggregator_id)
        composer = Composer(warehouse, rules.rules, month, names)
        has_summary = names and aggregator_id is None
        drafts = _drafts(composer, [*names, None] if has_summary else names, standing, now)
        _write(home, month, drafts, with_documents=True, progress=progress)
    return sum(draft is not None for draft in drafts.values())


def discard(home: Home, month: date, aggregator_ids: Iterable[str | None]) -> None:
    for name in aggregator_ids:
        shutil.rmtree(drafts_folder(home, month) / acts.folder_name(name), ignore_errors=True)


def _drafts(
    composer: Composer, names: Sequence[str | None], standing: Standing, now: datetime
) -> Drafts:
    """None names the summary."""
    stamp = Stamp(now, is_draft=True)
    return {
        name: composer.next_summary(stamp, standing.get(None))
        if name is None
        else composer.next_act(name, stamp, standing.get(name))
        for name in names
    }


def _write(
    home: Home, month: date, drafts: Drafts, with_documents: bool, progress: Progress = no_progress
) -> int:
    discard(home, month, [name for name, draft in drafts.items() if draft is None])
    written = []
    for done, (name, draft) in enumerate(drafts.items(), 1):
        folder = drafts_folder(home, month) / acts.folder_name(name)
        if draft and not _is_there(folder, draft, with_documents):
            acts.put_folder(home, folder, files_of(draft, with_documents), sync=False)
            written.append(folder)
        progress("Drafting acts", done, len(drafts))
    sync_files([path for folder in written for path in folder.iterdir()])
    return len(written)


def _is_there(folder: Path, draft: Act | PerformanceSummary, with_documents: bool) -> bool:
    name = acts.ACT_RECORD if isinstance(draft, Act) else acts.SUMMARY_RECORD
    with suppress(OSError, ValueError):
        kept = type(draft).model_validate_json((folder / name).read_bytes())
        is_same = kept.model_copy(update={"issued_at": draft.issued_at}) == draft
        return is_same and (not with_documents or any(folder.glob("*.pdf")))
    return False
