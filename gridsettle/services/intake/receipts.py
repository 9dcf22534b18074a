"""Posts one receipt for every arrival, except the operator's own tables."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from email.parser import BytesHeaderParser
from pathlib import PurePath
from typing import NamedTuple

from gridsettle.ledger.statuses import statuses_of
from gridsettle.mail import outbox_register
from gridsettle.mail.outbox import MAIL_FOR, Letter, post, safe_name
from gridsettle.mail.outgoing_mail import plain_address
from gridsettle.parsers.messages.receipt import (
    errors_among,
    receipt_text,
    reply_to_refused,
    write_receipt,
)
from gridsettle.schemas.feeds import FeedKind
from gridsettle.schemas.findings import Finding
from gridsettle.schemas.journal import Arrival, Envelope
from gridsettle.schemas.market_time import MOSCOW, moscow_day
from gridsettle.schemas.messages import Status
from gridsettle.schemas.receipts import Deadline, Receipt, Repeat, Reply
from gridsettle.schemas.registry import Registry
from gridsettle.schemas.rules import Rules
from gridsettle.services.intake.archiving import findings_of
from gridsettle.store.archive import DamagedArchiveError
from gridsettle.store.home import Home
from gridsettle.store.warehouse import Warehouse

CURSOR = "receipts"
BATCH_RECEIPTS = 5000
HISTORY_AGE = timedelta(days=7)


class _Judgement(NamedTuple):
    """How an arrival's bytes stood once it was loaded."""

    message_id: int
    first_arrival_id: int
    is_rejected: bool
    kind: str | None
    sender: str | None
    day: date | None
    received_at: datetime
    due_at: datetime | None
    is_past_due: bool
    has_unusable: bool


def issue(warehouse: Warehouse, rules: Rules, now: datetime) -> int:
    """Answers the arrivals that the warehouse has loaded. Returns how many receipts are new."""
    home = warehouse.home
    answered = outbox_register.cursor(home, CURSOR)
    loaded = warehouse.value("select position from ledger.cursor")
    if loaded <= answered:
        return 0
    arrivals = [
        (position, entry)
        for position, entry in home.journal.read(answered)
        if position <= loaded
        and isinstance(entry, Arrival)
        and entry.route != "issued"
        and not entry.restamp
    ]
    count = 0
    for start in range(0, len(arrivals), BATCH_RECEIPTS):
        batch = arrivals[start : start + BATCH_RECEIPTS]
        count += len(post(home, _letters(warehouse, batch, rules), now))
    # Last: after a crash the same keys are posted again, which changes nothing.
    outbox_register.move_cursor(home, CURSOR, loaded)
    return count


def receipt_of(warehouse: Warehouse, arrival_id: int, arrival: Arrival) -> Receipt:
    """Return the receipt of one loaded arrival, as its file stands now."""
    judged = _judgements(warehouse, arrival_id, arrival_id)[arrival_id]
    ids = [judged.message_id]
    replaced = Status.REJECTED if judged.is_rejected else Status.LATE
    status = statuses_of(warehouse, ids).get(judged.message_id, replaced)
    findings = findings_of(warehouse, ids).get(judged.message_id, ())
    return _receipt(arrival_id, arrival, judged, status, findings)


def _letters(
    warehouse: Warehouse, arrivals: Sequence[tuple[int, Arrival]], rules: Rules
) -> Iterator[Letter]:
    language = rules.settings.daily.language
    judgements = _judgements(warehouse, arrivals[0][0], arrivals[-1][0])
    message_ids = [judged.message_id for judged in judgements.values()]
    findings, statuses = findings_of(warehouse, message_ids), statuses_of(warehouse, message_ids)
    registered = {_mailbox(one.email): one.email for one in rules.registry.aggregators}
    for arrival_id, arrival in arrivals:
        judged = judgements[arrival_id]
        if judged.kind in tuple(FeedKind) and not arrival.envelope:
            continue
        # Only a file's latest judgement has a status. It is replaced when refused or late.
        status = statuses.get(
            judged.message_id, Status.REJECTED if judged.is_rejected else Status.LATE
        )
        receipt = _receipt(arrival_id, arrival, judged, status, findings.get(judged.message_id, ()))
        if mail := arrival.envelope:
            is_robots = receipt.status is Status.REJECTED and _is_auto_reply(warehouse.home, mail)
            to = None if is_robots else registered.get(_mailbox(mail.from_address))
        else:
            to = _address_of(judged.sender, rules.registry, moscow_day(arrival.received_at))
        name = f"80021_{judged.sender or 'unknown'}_{PurePath(arrival.file).stem}.xml"
        yield Letter(
            key=f"receipt/{arrival_id}/{arrival.sha256[:12]}",
            kind="receipt",
            to=to,
            subject="80021",
            text=receipt_text(receipt, language),
            attachments={safe_name(name): write_receipt(receipt, language)},
            mail_until=_mail_until(receipt),
        )


def _judgements(warehouse: Warehouse, first_id: int, last_id: int) -> dict[int, _Judgement]:
    rows = warehouse.rows(
        """
        with answered as (
            select arrival_id, arrivals.sha256, max(message_id) as message_id
            from ledger.arrivals join ledger.judgements
                on arrivals.sha256 = judgements.sha256 and message_id <= arrival_id
            where arrival_id between $first and $last
            group by all
        ),
        firsts as (
            select sha256, min(arrival_id) as first_arrival_id from ledger.arrivals
            where sha256 in (select sha256 from answered) group by all
        )
        select
            arrival_id, message_id, first_arrival_id,
            judged.is_rejected,
            judged.kind, judged.sender, judged.day,
            judged.received_at, judged.due_at, judged.is_past_due,
            message_id in (
                select message_id from ledger.channel_days semi join answered using (message_id)
                where unusable_code is not null
            )
        from answered
        join firsts using (sha256)
        join ledger.judgements as judged using (message_id)
        """,
        {"first": first_id, "last": last_id},
    )
    return {arrival_id: _Judgement(*rest) for arrival_id, *rest in rows}


def _receipt(
    arrival_id: int,
    arrival: Arrival,
    judged: _Judgement,
    status: Status,
    findings: Sequence[Finding],
) -> Receipt:
    is_judged_now = judged.message_id == arrival_id
    is_refused_unread = bool(errors_among(arrival.findings))
    if is_refused_unread:
        # Whatever became of another copy, this one is refused, and its sender learns no more.
        status, findings = Status.REJECTED, arrival.findings
    deadline = None
    if status is Status.REJECTED:
        reply = reply_to_refused(findings, arrival.findings)
    else:
        reply = Reply.UNFIT_VALUES if judged.has_unusable else Reply.ACCEPTED
        if judged.due_at:
            deadline = Deadline(judged.due_at, judged.received_at, judged.is_past_due)
    is_repeat = judged.first_arrival_id != arrival_id
    return Receipt(
        receipt_id=arrival_id,
        received_at=arrival.received_at,
        file=arrival.file,
        sha256=arrival.sha256,
        status=status,
        reply=reply,
        findings=findings,
        is_zipped=".zip/" in f"{arrival.origin.lower()}/",
        envelope=arrival.envelope,
        day=None if is_refused_unread else judged.day,
        deadline=deadline,
        repeat=Repeat(judged.first_arrival_id, is_judged_now) if is_repeat else None,
    )


def _mail_until(receipt: Receipt) -> datetime:
    """History that is loaded in bulk arrives today, and yet nobody waits for its receipts."""
    arrival_day = receipt.received_at.astimezone(MOSCOW).date()
    if not receipt.envelope and receipt.day and arrival_day - receipt.day > HISTORY_AGE:
        return datetime.combine(receipt.day, datetime.min.time(), MOSCOW)
    return receipt.received_at + MAIL_FOR


def _address_of(sender: str | None, registry: Registry, day: date) -> str | None:
    aggregator = registry.aggregator_on(sender or "", day)
    return aggregator.email if aggregator else None


def _mailbox(address: str) -> str:
    with suppress(ValueError):
        address = plain_address(address)
    return address.lower()


def _is_auto_reply(home: Home, mail: Envelope) -> bool:
    """An out-of-office note or a bounce. Answering it could go on for ever."""
    try:
        headers = BytesHeaderParser().parsebytes(home.archive.get(mail.sha256))
    except DamagedArchiveError:
        return False
    return (
        str(headers["Auto-Submitted"]).strip().lower().startswith("auto-replied")
        or str(headers["Return-Path"]).strip() == "<>"
        or headers.get_content_type() == "multipart/report"
    )
