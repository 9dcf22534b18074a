"""Checks a month's acts against the archive. It trusts no row of the home, and changes none.

One scratch home is fed the journal stretch by stretch, and settled wherever there is something
to compare: where each act was issued, where the warehouse stands, and at the end.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date

import duckdb

from gridsettle.ledger.rule_versions import RuleVersion, version_of
from gridsettle.models.demand_response.act_differences import differences
from gridsettle.parsers.own_rules import OwnRules
from gridsettle.schemas.acts import Act, Difference
from gridsettle.schemas.errors import GridsettleError, InputError
from gridsettle.schemas.journal import IssuedAct, RulesInForce
from gridsettle.schemas.market_time import month_end
from gridsettle.schemas.progress import Progress, no_progress
from gridsettle.schemas.registry import Certificate
from gridsettle.schemas.verification import Check, CheckStatus
from gridsettle.services.acts import (
    documents,
    integrity,
    issued_acts,
    signatures,
    warehouse_comparison,
)
from gridsettle.services.acts.composing import Composer, Stamp, hashes_of, rules_in, says_the_same
from gridsettle.services.demand_response.past import rules_at, settle_scratch
from gridsettle.store import seals
from gridsettle.store.archive import DamagedArchiveError
from gridsettle.store.home import Home
from gridsettle.store.journal import Line
from gridsettle.store.migrations import FORMAT_VERSION
from gridsettle.store.published import read_manifest
from gridsettle.store.scratch import scratch_home
from gridsettle.store.warehouse import Warehouse, locked, open_warehouse

WAREHOUSE = "warehouse.duckdb"
RULES_VERSION = "select rules_version from ledger.cursor"


def verify_month(
    home: Home, month: date, progress: Progress = no_progress, signer: Certificate | None = None
) -> list[Check]:
    """Check a month's acts. With the certificate of their `signer`, check their signatures too."""
    with locked(home):
        _migrate(home)
        texts = seals.journal_lines(home)
        lines, journal_faults = integrity.read_journal(texts)
        every = [entry for _, entry in lines if isinstance(entry, IssuedAct)]
        issued = [entry for entry in every if entry.month == month]
        # The newest seal covers the most lines, this month's own entries among them.
        journal_faults += integrity.broken_seals(home, texts, [*issued, *every[-1:]])
        cursor, cursor_checks = _cursor(home, lines)
        checks = [*journal_faults, *cursor_checks, *integrity.act_copies(home, month, issued)]
        if not issued and not any(check.is_fault for check in checks):
            raise GridsettleError(
                f"No act has been issued for {month:%Y-%m}. "
                f"Run `gridsettle act issue --month {month:%Y-%m}`."
            )
        progress("Checking the archive", 0, None)
        checks += integrity.archive_files(home, lines)
        if journal_faults or not issued:
            return [*checks, _unchecked(month, "Restore the journal from a backup.")]
        with scratch_home(home.archive) as past:
            replay = _Replay(home, past, month, b"".join(texts), lines)
            try:
                for check in replay.checks(issued, cursor, progress):
                    checks.append(check)  # those before a failure are kept
                for done, entry in enumerate(issued):
                    progress("Checking the documents", done, len(issued))
                    checks += _of_documents(home, entry, signer)
            except (DamagedArchiveError, InputError) as error:
                checks.append(_unchecked(month, str(error)))
        return checks


def _of_documents(home: Home, entry: IssuedAct, signer: Certificate | None) -> Iterator[Check]:
    read = issued_acts.act_of if entry.aggregator_id else issued_acts.summary_of
    files = {name: home.archive.get(sha256) for name, sha256 in entry.files.items()}
    place = f"{issued_acts.title(entry)} "
    yield from documents.against_record(read(home, entry), files, place)
    if signer:
        yield from signatures.against_certificate(signer, files, entry.recorded_at, place)


def _migrate(home: Home) -> None:
    """Bring an older warehouse to today's tables. One that is damaged is reported later."""
    is_older = home.format_file.exists() and int(home.format_file.read_text()) < FORMAT_VERSION
    if is_older and home.warehouse.exists():
        with suppress(GridsettleError, duckdb.Error), open_warehouse(home):
            pass


def misstatements(stated: Act, recomputed: Act, place: str) -> list[Check]:
    return [
        Check(
            CheckStatus.CHANGED, "act", place, f"{_figure(d)} is {d.before}, recomputed {d.after}"
        )
        for d in differences(stated, recomputed)
    ]


def _figure(difference: Difference) -> str:
    return " ".join(filter(None, (difference.object_id, difference.field)))


def _unchecked(month: date, cause: str) -> Check:
    return Check(CheckStatus.UNCHECKED, "recomputation", f"{month:%Y-%m}", cause)


def _cursor(
    home: Home, lines: Sequence[Line]
) -> tuple[tuple[int, RulesInForce] | None, list[Check]]:
    """Where the warehouse stands, if the journal has such a place."""
    mend = "`gridsettle rebuild` remakes it"
    if not home.warehouse.exists():
        return None, [Check(CheckStatus.OUTDATED, "warehouse", WAREHOUSE, f"there is none; {mend}")]
    try:
        position, rules_version = warehouse_comparison.cursor_of(home.warehouse)
    except duckdb.Error as error:
        detail = f"it cannot be read ({str(error).splitlines()[0]}); {mend}"
        return None, [Check(CheckStatus.UNCHECKED, "warehouse", WAREHOUSE, detail)]
    if position == 0:
        return None, [Check(CheckStatus.OUTDATED, "warehouse", WAREHOUSE, f"it is empty; {mend}")]
    rules = [(at, entry) for at, entry in lines if isinstance(entry, RulesInForce)]
    # A load that was interrupted has already put the next rules in force.
    near = [e for at, e in rules if at <= position][-1:] + [e for at, e in rules if at > position][
        :1
    ]
    in_force = next((entry for entry in near if version_of(entry.files) == rules_version), None)
    if in_force and any(line.position == position for line in lines):
        return (position, in_force), []
    detail = "the warehouse has loaded lines that are now edited or gone"
    return None, [Check(CheckStatus.CHANGED, "journal", seals.JOURNAL, detail)]


class _Replay:
    def __init__(
        self, home: Home, past: Home, month: date, journal: bytes, lines: Sequence[Line]
    ) -> None:
        self._home, self._past, self._month = home, past, month
        self._journal, self._lines, self._fed = journal, lines, 0

    def checks(
        self,
        issued: Sequence[IssuedAct],
        cursor: tuple[int, RulesInForce] | None,
        progress: Progress,
    ) -> Iterator[Check]:
        yield from _gaps(issued)
        stops = sorted({entry.journal_end for entry in issued} | ({cursor[0]} if cursor else set()))
        for done, stop in enumerate(stops):
            progress("Recomputing", done, len(stops) + 1)
            if due := [entry for entry in issued if entry.journal_end == stop]:
                rules = self._settle(stop, rules_at(self._home, self._lines, stop))
                with open_warehouse(self._past) as warehouse:
                    composer = Composer(warehouse, rules.rules, self._month, _aggregators(due))
                    for entry in due:
                        yield from self._as_issued(composer, entry)
            if cursor and cursor[0] == stop:
                self._settle(stop, RuleVersion.archived(self._home.archive, cursor[1]))
                with open_warehouse(self._past) as warehouse:
                    yield from self._against_the_home(warehouse, stop)
        yield from self._later_changes(list({e.aggregator_id: e for e in issued}.values()))

    def _against_the_home(self, recomputed: Warehouse, position: int) -> list[Check]:
        home, month = self._home, self._month
        checks = warehouse_comparison.compare(recomputed, home.warehouse, month)
        manifest, [(rules_version,)] = read_manifest(home), recomputed.rows(RULES_VERSION)
        if manifest and (manifest.position, manifest.rules_version) == (position, rules_version):
            told = {(check.where, check.detail) for check in checks}
            published = warehouse_comparison.compare_published(recomputed, home, manifest, month)
            # A row that is wrong in the warehouse is wrong in its copy too.
            checks += [check for check in published if (check.where, check.detail) not in told]
        return checks

    def _settle(self, position: int, rules: RuleVersion) -> RuleVersion:
        # Byte for byte, so that every row gets the id that it has in the home.
        with self._past.journal.path.open("ab") as stream:
            stream.write(self._journal[self._fed : position])
        self._fed = position
        settle_scratch(self._past, rules, month_end(self._month))
        return rules

    def _as_issued(self, composer: Composer, entry: IssuedAct) -> list[Check]:
        place, stamp = issued_acts.title(entry), Stamp(entry.recorded_at)
        if entry.aggregator_id is None:
            is_right = says_the_same(
                issued_acts.summary_of(self._home, entry), composer.summary(stamp)
            )
            wrong = Check(
                CheckStatus.CHANGED, "act", place, "its counts are not the recomputed ones"
            )
            faults = [] if is_right else [wrong]
        else:
            act = issued_acts.act_of(self._home, entry)
            faults = misstatements(act, composer.act(entry.aggregator_id, stamp, act), place)
            faults += [
                Check(CheckStatus.CHANGED, "act", place, detail)
                for detail in self._discords(composer, entry, act)
            ]
        detail = f"recomputed as issued; sha256 {issued_acts.fingerprint(entry.files)}"
        return faults or [Check(CheckStatus.OK, "act", place, detail)]

    def _discords(self, composer: Composer, entry: IssuedAct, act: Act) -> Iterator[str]:
        shared = ("month", "aggregator_id", "version", "issued_by", "cost", "vat", "total")
        if act.issued_at != entry.recorded_at or any(
            getattr(act, name) != getattr(entry, name) for name in shared
        ):
            yield "its record and its entry in the journal disagree"
        basis, name = issued_acts.basis_of(self._home, entry), act.aggregator_id
        if act.hashes != hashes_of(basis.inputs, basis.rule_files):
            yield "its hashes are not those of what was frozen with it"
        if basis.inputs != composer.inputs(name):
            yield "it rests on other messages than the journal had"
        # Written anew, as a later program may know more settings.
        if OwnRules(rules_in(basis.rule_files)).files(name, act.month) != composer.rule_files(name):
            yield "it rests on another registry or other settings than were in force"

    def _later_changes(self, standing: Sequence[IssuedAct]) -> Iterator[Check]:
        """What came by the front door since is no fault. It calls for a correction."""
        end = len(self._journal)
        rules = rules_at(self._home, self._lines, end)
        with suppress(InputError):  # a registry in mid-edit is not in force
            rules = RuleVersion.current(self._home).checked()
        self._settle(end, rules)
        with open_warehouse(self._past) as warehouse:
            composer = Composer(warehouse, rules.rules, self._month, _aggregators(standing))
            for entry in standing:
                if entry.aggregator_id is None:
                    continue
                act = issued_acts.act_of(self._home, entry)
                now = composer.act(entry.aggregator_id, Stamp(act.issued_at), act)
                changed = [name for name, was in act.hashes if was != getattr(now.hashes, name)]
                if changed and differences(act, now):
                    detail = (
                        f"later changes of {' and '.join(changed)} give a total of {now.total}, "
                        f"against {act.total}; `gridsettle act issue` makes the correction"
                    )
                    yield Check(CheckStatus.OUTDATED, "act", issued_acts.title(entry), detail)


def _aggregators(entries: Sequence[IssuedAct]) -> set[str]:
    return {entry.aggregator_id for entry in entries if entry.aggregator_id}


def _gaps(issued: Sequence[IssuedAct]) -> Iterator[Check]:
    last: dict[str | None, int] = {}
    for entry in issued:
        if entry.version != last.get(entry.aggregator_id, 0) + 1:
            detail = "the journal lacks the version before it"
            yield Check(CheckStatus.MISSING, "act", issued_acts.title(entry), detail)
        last[entry.aggregator_id] = entry.version
