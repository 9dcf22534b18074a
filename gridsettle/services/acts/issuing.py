"""Freezes a month's acts: files into the archive, then the journal's entry, then the copies."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple

from gridsettle.build.ensuring import ensure
from gridsettle.build.targets import Key
from gridsettle.ledger.replay import catch_up, open_ledger
from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.mail import outbox
from gridsettle.reports import letters
from gridsettle.schemas.acts import Act, PerformanceSummary
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.journal import IssuedAct
from gridsettle.schemas.market_time import due_at, is_past_due, month_end, moscow_day, moscow_text
from gridsettle.schemas.messages import Kind
from gridsettle.schemas.progress import Progress, no_progress
from gridsettle.schemas.rules import Rules
from gridsettle.schemas.table import Table
from gridsettle.services.acts import act_figures, drafting, issued_acts, signatures
from gridsettle.services.acts.composing import Composer, Stamp, files_of, parties
from gridsettle.services.acts.freezing import freeze
from gridsettle.services.builds import open_build
from gridsettle.services.demand_response.run_days import ask_for
from gridsettle.services.demand_response.targets import SETTLEMENT
from gridsettle.store.home import Home
from gridsettle.store.warehouse import Warehouse


class Outcome(NamedTuple):
    entry: IssuedAct
    is_new: bool
    folder: Path


def refuse_provisional(month: date, now: datetime) -> None:
    last = month_end(month)
    if (deadline := due_at(Kind.METERING, last)) and not is_past_due(Kind.METERING, last, now):
        raise GridsettleError(
            f"{month:%Y-%m} is provisional: its metering is still due, until "
            f"{moscow_text(deadline)} Moscow time. Issue its acts after that."
        )


def needs_run(home: Home, rules: RuleVersion, month: date, aggregator_id: str | None) -> bool:
    """Refuses first what no run would mend."""
    _parties(home, rules, month, aggregator_id)
    with open_ledger(home, rules) as warehouse:
        is_settled = act_figures.is_settled(warehouse, month)
    return not is_settled or any(path.is_file() for path in home.inbox.rglob("*"))


def issue(
    home: Home,
    rules: RuleVersion,
    month: date,
    aggregator_id: str | None,
    issued_by: str,
    now: datetime,
    progress: Progress = no_progress,
) -> list[Outcome]:
    """The summary is the whole month's, so it is left alone when one aggregator is named."""
    refuse_provisional(month, now)
    stamp = Stamp(now, issued_by)
    with _settled(home, rules, month) as warehouse:
        names = _parties(home, rules, month, aggregator_id)
        standing = issued_acts.latest(home, month)
        composer = Composer(warehouse, rules.rules, month, names)
        # All are composed first, so that a refusal comes before anything is frozen.
        records: dict[str | None, Act | PerformanceSummary | None] = {
            name: composer.next_act(name, stamp, standing.get(name)) for name in names
        }
        if aggregator_id is None:
            records[None] = composer.next_summary(stamp, standing.get(None))
        if new := [record for record in records.values() if record]:
            entries = freeze(warehouse, _typeset(home, rules.rules, composer, new, stamp, progress))
            standing |= {entry.aggregator_id: entry for entry in entries}
        for entry in issued_acts.issued(home, month):
            issued_acts.publish(home, entry)
        drafting.discard(home, month, records)
        catch_up(warehouse, rules)
        # Also those issued before: a command that was stopped may not have posted them.
        outbox.post(home, (_letter(home, rules.rules, standing[name], now) for name in names), now)
    return [
        Outcome(standing[name], record is not None, issued_acts.folder_of(home, standing[name]))
        for name, record in records.items()
    ]


def outcome_table(outcomes: Sequence[Outcome]) -> Table:
    return Table(
        ("aggregator_id", "version", "status", "cost", "vat", "total", "folder"),
        [
            (
                *(entry.aggregator_id, entry.version),
                "unchanged" if not is_new else "corrected" if entry.version > 1 else "issued",
                *(entry.cost, entry.vat, entry.total, str(folder)),
            )
            for entry, is_new, folder in outcomes
        ],
    )


def _parties(home: Home, rules: RuleVersion, month: date, only: str | None) -> list[str]:
    if names := parties(rules.rules, month, issued_acts.latest(home, month), only):
        return names
    raise GridsettleError(
        f"No object has a contract in {month:%Y-%m}, so it has no acts. See registry/objects.csv."
    )


@contextmanager
def _settled(home: Home, rules: RuleVersion, month: date) -> Iterator[Warehouse]:
    """Its results match its place in the journal, whatever arrives meanwhile."""
    with open_build(home, rules) as build:
        ask_for(build, [month_end(month)])
        ensure(build, SETTLEMENT, [Key(month)])
        yield build.warehouse


def _typeset(
    home: Home,
    rules: Rules,
    composer: Composer,
    records: Sequence[Act | PerformanceSummary],
    stamp: Stamp,
    progress: Progress,
) -> Iterator[tuple[dict[str, bytes], Callable[..., IssuedAct]]]:
    """Yield each record's signed documents, and what its entry states."""
    issued_at, issued_by = stamp.issued_at, stamp.issued_by
    for done, record in enumerate(records, 1):
        stated = record.model_dump(include={"month", "version"}) | {"aggregator_id": None}
        if isinstance(record, Act):
            basis = composer.basis(record.aggregator_id).model_dump_json().encode()
            stated |= record.model_dump(include={"cost", "vat", "total"})
            stated |= {
                "aggregator_id": record.aggregator_id,
                "basis_sha256": home.archive.put(basis),
            }
        files = signatures.signed(home, rules.settings.acts, files_of(record), issued_at)
        yield files, partial(IssuedAct, recorded_at=record.issued_at, issued_by=issued_by, **stated)
        progress("Issuing acts", done, len(records))


def _letter(home: Home, rules: Rules, entry: IssuedAct, now: datetime) -> outbox.Letter:
    addressee = rules.registry.aggregator_on(entry.aggregator_id or "", moscow_day(now))
    subject, text = letters.act_letter(rules.settings.daily.language, entry)
    return outbox.Letter(
        key=f"act_{entry.aggregator_id}_{entry.month:%Y-%m}_v{entry.version}",
        kind="act",
        to=addressee.email if addressee else None,
        subject=subject,
        text=text,
        attachments={name: home.archive.get(sha256) for name, sha256 in entry.files.items()},
        mail_until=entry.recorded_at + outbox.MAIL_FOR,
    )
