"""Loads the journal's entries that are the operator's own doing."""

from collections.abc import Sequence

from gridsettle.ledger import cleared_days
from gridsettle.ledger.coverage import extend_coverage
from gridsettle.ledger.poll_tables import load_polls
from gridsettle.ledger.rule_versions import version_of
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.journal import (
    Arrival,
    ClearedDay,
    Coverage,
    Decision,
    Entry,
    EventCall,
    EventDecision,
    EventLimits,
    Grounds,
    IssuedAct,
    IssuedBid,
    IssuedBills,
    IssuedNotice,
    PolledSessions,
    Waiver,
)
from gridsettle.store.journal import Line
from gridsettle.store.warehouse import Warehouse, utc


def journal_if_loadable(warehouse: Warehouse, entries: Sequence[Entry]) -> None:
    """Append computed entries to the journal, once a trial has shown that the ledger takes them.

    An entry that cannot be loaded would stop every later replay, and so every command.
    """
    if not entries:
        return
    journal = warehouse.home.journal
    lines = [Line(position, entry) for position, entry in enumerate(entries, journal.end() + 1)]
    try:
        with warehouse.trial() as on_trial:
            load_decisions(on_trial, lines)
    except (ValueError, ArithmeticError) as error:
        raise GridsettleError(
            f"A result does not fit the ledger ({error}), so it was not recorded. "
            "Check the units of the figures that it was computed from."
        ) from error
    journal.append(entries)


def load_decisions(warehouse: Warehouse, lines: Sequence[Line]) -> None:
    notices, issued_acts, bids = [], [], []
    for position, entry in lines:
        at = utc(entry.recorded_at)
        if isinstance(entry, Coverage):
            extend_coverage(warehouse, entry.through_days)
        elif isinstance(entry, Waiver):
            _load_waiver(warehouse, position, entry)
        elif isinstance(entry, Decision):
            _load_decision(warehouse, position, entry.action, entry, entry.grounds)
        elif isinstance(entry, Arrival) and entry.restamp:
            _load_decision(warehouse, position, "restamp", entry, entry.restamp)
        elif isinstance(entry, EventCall):
            call = (position, entry.day, list(entry.start_hours.items()), entry.called_by, at)
            warehouse.insert("ledger.event_calls", [call])
        elif isinstance(entry, EventLimits):
            limits: Sequence[tuple[object, ...]] = entry.limits or [(None, None, None)]
            rows = [(position, entry.day, entry.object_id, *limit) for limit in limits]
            warehouse.insert("ledger.event_limits", rows)
        elif isinstance(entry, ClearedDay):
            cleared_days.load_cleared_day(warehouse, position, entry)
        elif isinstance(entry, EventDecision):
            cleared_days.load_decision(warehouse, entry)
        elif isinstance(entry, IssuedBills):
            _load_bills(warehouse, position, entry)
        elif isinstance(entry, IssuedBid):
            bid = (entry.day, entry.group_id, entry.version, at, entry.file, entry.sha256)
            bids.append((position, *bid))
        elif isinstance(entry, IssuedNotice):
            about = (entry.day, entry.aggregator_id, entry.number, entry.call_id)
            notices.append((position, entry.sha256, entry.file, *about, entry.goes_by_mail, at))
        elif isinstance(entry, IssuedAct):
            which = (entry.month, entry.aggregator_id, entry.version, at, entry.issued_by)
            sums = (entry.cost, entry.vat, entry.total)
            issued_acts.append((position, *which, *sums, version_of(entry.files)))
    warehouse.insert("ledger.issued_bids", bids)
    warehouse.insert("ledger.issued_notices", notices)
    warehouse.insert("ledger.acts", issued_acts)
    load_polls(warehouse, {at: e.sha256 for at, e in lines if isinstance(e, PolledSessions)})


def _load_waiver(warehouse: Warehouse, position: int, waiver: Waiver) -> None:
    row = (position, waiver.sha256, waiver.reason, waiver.waived_by, utc(waiver.recorded_at))
    warehouse.insert("ledger.waivers", [row])


def _load_bills(warehouse: Warehouse, position: int, bills: IssuedBills) -> None:
    which = (position, bills.month, bills.group_id, bills.version)
    stamp = (utc(bills.recorded_at), bills.issued_by, version_of(bills.files))
    lines: list[tuple[object, ...]] = [(member_id, *sums) for member_id, sums in bills.sums.items()]
    rows = [(*which, *stamp, *line) for line in lines or [(None,) * 5]]
    warehouse.insert("ledger.issued_bills", rows)


def _load_decision(
    warehouse: Warehouse, position: int, action: str, entry: Decision | Arrival, grounds: Grounds
) -> None:
    arrival = utc(entry.received_at) if isinstance(entry, Arrival) else None
    who = (grounds.reason, grounds.decided_by, utc(entry.recorded_at))
    warehouse.insert("ledger.decisions", [(position, entry.sha256, action, arrival, *who)])
