"""Brings the warehouse up to date with the journal.

This is the only way in: intake, recovery after a crash and `rebuild` all replay the journal.
Each step commits together with the position reached, so nothing is lost or loaded twice.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from itertools import pairwise

from gridsettle.executors import worker_settings_in
from gridsettle.ledger.cleared_days import load_earlier_accounts
from gridsettle.ledger.decisions import load_decisions
from gridsettle.ledger.message_tables import MessageBatch, never_judged
from gridsettle.ledger.rule_tables import load_rules
from gridsettle.ledger.rule_versions import RuleVersion, version_of
from gridsettle.ledger.workers import Parsers, open_parsers
from gridsettle.schemas.findings import has_errors
from gridsettle.schemas.journal import Arrival, PolledSessions, RulesInForce
from gridsettle.schemas.progress import Progress, no_progress
from gridsettle.schemas.rules import Rules
from gridsettle.store.archive import Archive
from gridsettle.store.home import Home
from gridsettle.store.journal import Line
from gridsettle.store.warehouse import Warehouse, open_warehouse

# Of one transaction. The next is parsed while it is written, so memory holds the results of two.
BATCH_BYTES = 128 * 2**20
BATCH_FILES = 2000


@contextmanager
def open_ledger(
    home: Home,
    current: RuleVersion,
    progress: Progress = no_progress,
    parsers: Parsers | None = None,
) -> Iterator[Warehouse]:
    """The warehouse, with all of the journal loaded and `current` in force."""
    with open_warehouse(home) as warehouse:
        catch_up(warehouse, current, progress, parsers)
        yield warehouse


def catch_up(
    warehouse: Warehouse,
    current: RuleVersion,
    progress: Progress = no_progress,
    parsers: Parsers | None = None,
) -> None:
    home = warehouse.home
    [(position, in_force)] = warehouse.rows("select position, rules_version from ledger.cursor")
    has_unjudged = False
    for _, entry in home.journal.read(position):
        if isinstance(entry, RulesInForce):
            in_force, has_unjudged = version_of(entry.files), False
        has_unjudged |= isinstance(entry, Arrival)
    if has_unjudged or in_force != current.version:
        home.journal.append([current.put_in(home.archive, home.now)])
    replay(warehouse, progress, current, parsers)


def replay(
    warehouse: Warehouse,
    progress: Progress = no_progress,
    known: RuleVersion | None = None,
    parsers: Parsers | None = None,
) -> None:
    """Loads the journal as far as it can be judged. `known` saves parsing those rules again."""
    home = warehouse.home
    load_earlier_accounts(warehouse)
    lines = home.journal.read(warehouse.value("select position from ledger.cursor"))
    done, total = 0, sum(isinstance(line.entry, Arrival) for line in lines)
    with ExitStack() as stack:
        if total and not parsers:
            # A replay's settings are archived ones, or a stranger's. Their cluster is not ours.
            settings = worker_settings_in(None if home.is_replay else home.root)
            parsers = stack.enter_context(open_parsers(home.archive, settings))
        for stretch, closing in _stretches(lines):
            if closing and (known is None or known.version != version_of(closing.files)):
                known = RuleVersion.archived(home.archive, closing)
            if closing and known:
                _put_in_force(warehouse, known)
            for step, following in pairwise([*_steps(home.archive, stretch), []]):
                arrivals = _arrivals(step)
                with warehouse.transaction():
                    # First, as an arrival is judged by the notices issued before it.
                    load_decisions(warehouse, step)
                    if arrivals and known and parsers:
                        _load_arrivals(
                            warehouse, arrivals, _arrivals(following), known.rules, parsers
                        )
                    warehouse.execute("update ledger.cursor set position = ?", [step[-1].position])
                done += len(arrivals)
                progress("Loading messages", done, total)


def _stretches(lines: Sequence[Line]) -> Iterator[tuple[list[Line], RulesInForce | None]]:
    """Runs of lines, each with the rules that judge its arrivals."""
    stretch: list[Line] = []
    closing: RulesInForce | None = None
    unclosed: list[Line] = []
    for line in lines:
        unclosed.append(line)
        if isinstance(line.entry, RulesInForce):
            if closing and closing.files != line.entry.files:
                yield stretch, closing
                stretch = []
            stretch, closing, unclosed = [*stretch, *unclosed], line.entry, []
    # An arrival that no rules have followed yet has to wait, and so has all behind it.
    for line in unclosed:
        if isinstance(line.entry, Arrival):
            break
        stretch.append(line)
    yield stretch, closing


def _steps(archive: Archive, lines: Sequence[Line]) -> Iterator[list[Line]]:
    step: list[Line] = []
    size = 0
    for line in lines:
        step.append(line)
        if isinstance(line.entry, Arrival | PolledSessions):
            size += archive.size(line.entry.sha256)
        if size >= BATCH_BYTES or len(step) >= BATCH_FILES:
            yield step
            step, size = [], 0
    if step:
        yield step


def _arrivals(lines: Sequence[Line]) -> dict[int, Arrival]:
    return {position: entry for position, entry in lines if isinstance(entry, Arrival)}


def _put_in_force(warehouse: Warehouse, version: RuleVersion) -> None:
    if warehouse.value("select rules_version from ledger.cursor") != version.version:
        with warehouse.transaction():
            load_rules(warehouse, version.rules)
            warehouse.execute("update ledger.cursor set rules_version = ?", [version.version])


def _load_arrivals(
    warehouse: Warehouse,
    arrivals: Mapping[int, Arrival],
    following: Mapping[int, Arrival],
    rules: Rules,
    parsers: Parsers,
) -> None:
    batch = MessageBatch(warehouse, rules, list(arrivals.values()))
    unread = _to_open(filter(batch.needs_judging, arrivals.values()))
    parsers.expect([*unread, *never_judged(warehouse, _to_open(following.values()))])
    messages = parsers.take(unread)
    for position, arrival in arrivals.items():
        batch.add(position, arrival, messages)
    batch.write()


def _to_open(arrivals: Iterable[Arrival]) -> list[str]:
    """What was refused at the door is not opened."""
    return list(dict.fromkeys(a.sha256 for a in arrivals if not has_errors(a.findings)))
