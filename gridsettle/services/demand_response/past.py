"""Settles a past state again from the archive, in a scratch home."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime, timedelta

from gridsettle.build.ensuring import ensure
from gridsettle.build.targets import Key
from gridsettle.ledger.coverage import extend_coverage
from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.journal import Arrival, Entry, RulesInForce, Waiver
from gridsettle.schemas.market_time import month_end, month_start, moscow_day, moscow_text
from gridsettle.services.builds import open_build
from gridsettle.services.demand_response.targets import SETTLEMENT
from gridsettle.store import scratch
from gridsettle.store.archive import DamagedArchiveError
from gridsettle.store.home import Home
from gridsettle.store.journal import Line
from gridsettle.store.published import open_published, read_manifest
from gridsettle.store.warehouse import Warehouse


@contextmanager
def settled_as_of(home: Home, moment: datetime, month: date, aggregator_id: str) -> Iterator[Home]:
    """A home in which this aggregator's month stands as it did then. `home` is only read."""
    through_day = min(moscow_day(moment) - timedelta(1), month_end(month))
    if through_day < month:
        raise GridsettleError(
            f"At {moscow_text(moment)} no day of {month:%Y-%m} had ended yet. Name a later time."
        )
    entries, in_force = entries_as_of([entry for _, entry in home.journal.read()], moment)
    rules = RuleVersion.archived(home.archive, in_force) if in_force else RuleVersion.current(home)
    unneeded: set[str] = set()
    if manifest := read_manifest(home):
        # Only an index, which saves reading years of other people's files.
        first = month - timedelta(rules.rules.settings.demand_response.reach_days)
        with open_published(home, manifest) as warehouse:
            unneeded = of_no_concern(warehouse, aggregator_id, first, month_end(month))
    with scratch.scratch_home(home.archive) as past:
        past.journal.append(
            e for e in entries if not (isinstance(e, Arrival | Waiver) and e.sha256 in unneeded)
        )
        settle_scratch(past, rules, through_day, [aggregator_id])
        yield past


def entries_as_of(
    entries: Sequence[Entry], moment: datetime
) -> tuple[list[Entry], RulesInForce | None]:
    """What results then rested on, and the rules then in force."""
    inputs = [entry for entry in entries if isinstance(entry, Arrival | Waiver | RulesInForce)]
    if entries and moment < entries[0].recorded_at:
        # History that was loaded later, from a log.
        known: list[Entry] = [
            entry
            for entry in inputs
            if (isinstance(entry, Arrival) and entry.received_at <= moment)
            or (isinstance(entry, Waiver) and entry.recorded_at <= moment)
        ]
    else:
        known = [entry for entry in inputs if entry.recorded_at <= moment]
    in_force = next((e for e in reversed(known) if isinstance(e, RulesInForce)), None)
    return known, in_force or _first_rules(inputs)


def _first_rules(entries: Sequence[Entry]) -> RulesInForce | None:
    """Those that judged the first arrival: before it, a new home's registry may be empty."""
    start = next((at for at, entry in enumerate(entries) if isinstance(entry, Arrival)), 0)
    return next((entry for entry in entries[start:] if isinstance(entry, RulesInForce)), None)


def rules_at(home: Home, lines: Sequence[Line], position: int) -> RuleVersion:
    for at, entry in reversed(lines):
        if at <= position and isinstance(entry, RulesInForce):
            return RuleVersion.archived(home.archive, entry)
    raise DamagedArchiveError(f"{home.journal.path}: no registry precedes an act.")


def settle_scratch(
    past: Home, rules: RuleVersion, through_day: date, aggregator_ids: Collection[str] | None = None
) -> None:
    """Load a scratch home's journal, and settle one month through that day. It can be repeated."""
    rules.lay_out(past)
    with open_build(past, rules) as build:
        # The replayed journal may have asked for more of the month.
        build.warehouse.execute("delete from build.coverage")
        extend_coverage(build.warehouse, [through_day])
        owners = [""] if aggregator_ids is None else aggregator_ids
        ensure(build, SETTLEMENT, [Key(month_start(through_day), owner) for owner in owners])


def of_no_concern(warehouse: Warehouse, aggregator_id: str, first: date, last: date) -> set[str]:
    """Messages known to be about other aggregators or other days."""
    rows = warehouse.rows(
        """select sha256 from ledger.messages where not is_rejected
        and not (list_contains(aggregator_ids, ?) and day between ? and ?)""",
        [aggregator_id, first, last],
    )
    return {sha256 for (sha256,) in rows}
