"""Keeps in `reports/drafts/` what `act issue` would freeze. Nothing there is on the record."""

import logging
import shutil
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from itertools import groupby
from pathlib import Path

from gridsettle.build.ensuring import ensure
from gridsettle.build.planning import Build
from gridsettle.build.targets import Key, Summary
from gridsettle.ledger.coverage import coverage
from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.reports.changed_acts import causes_and_mends
from gridsettle.schemas.acts import Act, PerformanceSummary
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.journal import IssuedAct
from gridsettle.schemas.market_time import month_end
from gridsettle.schemas.progress import Progress, no_progress
from gridsettle.services.acts import act_figures, issued_acts
from gridsettle.services.acts.composing import Composer, Stamp, files_of, parties, rule_files_of
from gridsettle.services.acts.targets import DRAFTS
from gridsettle.services.builds import open_build
from gridsettle.store.files import sync_files
from gridsettle.store.home import Home

log = logging.getLogger(__name__)

# Typesetting is the slow part. With more aggregators a run writes the records alone.
MOST_TYPESET_IN_A_RUN = 10

Drafts = dict[str | None, Act | PerformanceSummary | None]
Standing = Mapping[str | None, IssuedAct]


def drafts_folder(home: Home, month: date) -> Path:
    return home.reports / "drafts" / f"{month:%Y-%m}"


def redraft(build: Build, keys: Sequence[Key]) -> dict[Key, Summary]:
    """Draft these aggregators' months. A month that cannot be drafted is logged, and left out."""
    warehouse, home = build.warehouse, build.warehouse.home
    # Read once for all months: a change to the registry concerns every one of them.
    issued, rule_files = issued_acts.issued(home), rule_files_of(build.rules)
    done: dict[Key, Summary] = {}
    for month, own in groupby(sorted(keys), lambda key: key.day):
        standing = {entry.aggregator_id: entry for entry in issued if entry.month == month}
        is_whole = coverage(warehouse).get(month) == month_end(month)
        names = parties(build.rules, month, standing) if is_whole else []
        asked = [key.owner for key in own]
        changed = [name for name in asked if name in names]
        try:
            composer = Composer(warehouse, build.rules, month, changed, rule_files)
            drafts = _drafts(composer, [*changed, None] if names else [], standing, home.now())
        except GridsettleError as error:
            # The month is settled all the same, and `act issue` stops at the same fault.
            log.warning("The acts of %s were not drafted. %s", f"{month:%Y-%m}", error)
            continue
        for name in changed:
            if (draft := drafts[name]) and name in standing:
                cause = causes_and_mends(composer.change_since(standing[name]), month)
                warehouse.insert("results.changed_acts", [(name, month, draft.version - 1, cause)])
        written = _write(home, month, drafts, len(names) <= MOST_TYPESET_IN_A_RUN)
        discard(home, month, [name for name in [*asked, None] if name not in drafts])
        done |= {Key(month, name): {"drafts": int(name in written)} for name in asked}
        if None in written:
            done[Key(month, asked[0])] = {"drafts": int(asked[0] in written) + 1}
    return done


def draft_documents(
    home: Home,
    rules: RuleVersion,
    month: date,
    aggregator_id: str | None,
    now: datetime,
    progress: Progress = no_progress,
) -> int:
    """Typesets the drafts, however many. Returns how many there are."""
    with open_build(home, rules) as build:
        warehouse = build.warehouse
        if not act_figures.is_settled(warehouse, month):
            raise GridsettleError(f"{month:%Y-%m} has changed meanwhile. Run the command again.")
        standing = issued_acts.latest(home, month)
        names = parties(rules.rules, month, standing, aggregator_id)
        composer = Composer(warehouse, rules.rules, month, names)
        has_summary = names and aggregator_id is None
        drafts = _drafts(composer, [*names, None] if has_summary else names, standing, now)
        _write(home, month, drafts, with_documents=True, progress=progress)
    return sum(draft is not None for draft in drafts.values())


def discard(home: Home, month: date, aggregator_ids: Iterable[str | None]) -> None:
    for name in aggregator_ids:
        shutil.rmtree(
            drafts_folder(home, month) / issued_acts.folder_name(name), ignore_errors=True
        )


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
) -> dict[str | None, Path]:
    discard(home, month, [name for name, draft in drafts.items() if draft is None])
    written = {}
    for done, (name, draft) in enumerate(drafts.items(), 1):
        folder = drafts_folder(home, month) / issued_acts.folder_name(name)
        if draft and not _is_there(folder, draft, with_documents):
            issued_acts.put_folder(home, folder, files_of(draft, with_documents), sync=False)
            written[name] = folder
        progress("Drafting acts", done, len(drafts))
    sync_files([path for folder in written.values() for path in folder.iterdir()])
    return written


def _is_there(folder: Path, draft: Act | PerformanceSummary, with_documents: bool) -> bool:
    name = issued_acts.ACT_RECORD if isinstance(draft, Act) else issued_acts.SUMMARY_RECORD
    with suppress(OSError, ValueError):
        kept = type(draft).model_validate_json((folder / name).read_bytes())
        is_same = kept.model_copy(update={"issued_at": draft.issued_at}) == draft
        return is_same and (not with_documents or any(folder.glob("*.pdf")))
    return False


def follow_issue(home: Home, rules: RuleVersion, month: date) -> None:
    """Compare a month with its acts again after they were issued, so that nothing is left stale."""
    with open_build(home, rules) as build:
        ensure(build, DRAFTS, [Key(month)])
