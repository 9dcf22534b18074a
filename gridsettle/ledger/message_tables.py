"""Judges arrivals, and appends what they say to the ledger."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from gridsettle.ledger.channel_table import DayReadings, insert_readings
from gridsettle.ledger.feed_tables import FeedBatch
from gridsettle.parsers.admission import DAY_SO_FAR, Admission, admit, early_arrival
from gridsettle.parsers.messages import parse_in_bulk
from gridsettle.schemas.feeds import Feed, FeedKind
from gridsettle.schemas.findings import Finding, has_errors
from gridsettle.schemas.journal import Arrival
from gridsettle.schemas.market_time import due_at, is_past_due
from gridsettle.schemas.messages import Kind, Message, Status
from gridsettle.schemas.rules import Rules
from gridsettle.store.warehouse import Row, Warehouse, utc


class Standing(NamedTuple):
    """How a file was last judged."""

    is_rejected: bool
    is_vouched: bool
    file: str
    received_at: datetime
    is_past_due: bool


def _was_overtaken(arrival: Arrival, standing: Standing) -> bool:
    """A mail can reach us after a late copy of its file: the mailbox was down, or it was held.

    Only a time that we recorded ourselves can show that, never one that was stated.
    """
    is_recorded = arrival.envelope is not None and arrival.route not in ("stated", "log")
    return is_recorded and standing.is_past_due and arrival.received_at < standing.received_at


def never_judged(warehouse: Warehouse, hashes: Sequence[str]) -> list[str]:
    sql = "select sha256 from ledger.judgements where sha256 in (select unnest(?::text[]))"
    judged = {sha256 for (sha256,) in warehouse.rows(sql, [hashes])} if hashes else set()
    return [sha256 for sha256 in hashes if sha256 not in judged]


class MessageBatch:
    """Gathers the rows of several arrivals, to be written in one transaction."""

    def __init__(self, warehouse: Warehouse, rules: Rules, arrivals: Sequence[Arrival]) -> None:
        self._warehouse = warehouse
        self._rules = rules
        self._rows: defaultdict[str, list[Row]] = defaultdict(list)
        self._readings: list[DayReadings] = []
        self._feeds = FeedBatch(warehouse, rules)
        known = warehouse.rows(
            """select sha256, is_rejected, is_vouched, file, received_at, is_past_due
            from ledger.judgements where sha256 in (select unnest(?)) order by message_id""",
            [[arrival.sha256 for arrival in arrivals]],
        )
        # Of several judgements the latest stands.
        self._standings = {sha256: Standing(*rest) for sha256, *rest in known}

    def needs_judging(self, arrival: Arrival) -> bool:
        """The same bytes again change nothing, unless they were rejected: the cause may be gone."""
        standing = self._standings.get(arrival.sha256)
        if standing is None or arrival.restamp:
            return True
        if has_errors(arrival.findings):
            return not standing.is_vouched
        return (
            standing.is_rejected or _was_overtaken(arrival, standing) or self._feeds.moves(arrival)
        )

    def add(self, position: int, arrival: Arrival, messages: Mapping[str, Message]) -> None:
        """`messages` holds those that were parsed ahead. Any other file is read here."""
        is_refused, standing = has_errors(arrival.findings), self._standings.get(arrival.sha256)
        if not self.needs_judging(arrival):
            self._add_arrival(position, arrival, arrival.findings if is_refused else ())
            return
        # Not even when a genuine copy in this batch was read: a rebuild batches differently.
        read = Message() if is_refused else messages.get(arrival.sha256) or self._read(arrival)
        is_bad_feed = isinstance(read, Feed) and has_errors(read.findings)
        if is_bad_feed and standing and not standing.is_rejected:
            # It cannot move, and so it stays as it was.
            self._add_arrival(position, arrival, read.findings)
            return
        self._add_arrival(position, arrival)
        is_corrected = arrival.restamp or (standing and _was_overtaken(arrival, standing))
        if standing and standing.is_vouched and not is_corrected:
            first_arrival = {"file": standing.file, "received_at": standing.received_at}
            arrival = arrival.model_copy(update=first_arrival)
        if isinstance(read, Feed):
            self._add_feed(position, arrival, read)
        else:
            self._add_message(position, arrival, read)

    def _read(self, arrival: Arrival) -> Message | Feed:
        content = self._warehouse.home.archive.get(arrival.sha256)
        return self._feeds.judged(arrival, content) or parse_in_bulk(content)

    def _add_arrival(
        self, position: int, arrival: Arrival, own_findings: Sequence[Finding] = ()
    ) -> None:
        """`own_findings` refuse this arrival of a file, and leave the file's standing alone."""
        is_refused = has_errors([*arrival.findings, *own_findings])
        self._rows["arrivals"].append(
            (
                position,
                arrival.sha256,
                arrival.file,
                arrival.origin,
                arrival.route,
                utc(arrival.received_at),
                utc(arrival.recorded_at),
                is_refused,
            )
        )
        if mail := arrival.envelope:
            self._rows["envelopes"].append(
                (position, mail.sha256, mail.mail_id, mail.from_address, mail.subject)
            )
        if upload := arrival.upload:
            who = (upload.uploaded_by, upload.aggregator_id)
            self._rows["uploads"].append((position, arrival.sha256, *who))
        self._add_findings(position, own_findings)

    def _add_feed(self, position: int, arrival: Arrival, feed: Feed) -> None:
        status = Status.REJECTED if has_errors(feed.findings) else Status.ACCEPTED
        verdict = Admission(status, [*arrival.findings, *feed.findings])
        self._add_judgement(position, arrival, Message(day=feed.day), verdict, feed.kind)
        if status is Status.ACCEPTED:
            self._feeds.add(position, arrival.sha256, feed)

    def _add_message(self, position: int, arrival: Arrival, message: Message) -> None:
        doubts = [] if arrival.format == 1 else self._doubts(position, arrival, message)
        message = replace(message, findings=[*arrival.findings, *message.findings, *doubts])
        verdict = admit(message, self._rules, arrival.received_at)
        self._add_judgement(position, arrival, message, verdict)
        is_settled_from = message.kind is not Kind.METERING_80040 and all(
            doubt.code != DAY_SO_FAR for doubt in doubts
        )
        if verdict.status is not Status.REJECTED and is_settled_from:
            self._add_body(position, message)

    def _doubts(self, position: int, arrival: Arrival, message: Message) -> list[Finding]:
        """Return what is wrong with when the message came, or with the way that it came."""
        if message.kind is Kind.EVENT and arrival.route == "inbox" and not arrival.restamp:
            sql = "select bool_or(sha256 = ?) from ledger.issued_notices where notice_id < ?"
            is_ours = self._warehouse.value(sql, [arrival.sha256, position])
            # It is None in a home that has never issued a notice.
            return [Finding("notice-not-ours", message.day_line)] if is_ours is False else []
        is_stated = arrival.route == "stated" and not arrival.restamp
        return early_arrival(message, arrival.received_at, is_stated)

    def write(self) -> None:
        for table, rows in self._rows.items():
            self._warehouse.insert(f"ledger.{table}", rows)
        insert_readings(self._warehouse, self._readings)

    def _add_judgement(
        self,
        message_id: int,
        arrival: Arrival,
        message: Message,
        verdict: Admission,
        feed_kind: FeedKind | None = None,
    ) -> None:
        kind, day, received_at = message.kind, message.day, arrival.received_at
        deadline = due_at(kind, day) if kind and day else None
        is_rejected, is_vouched = (
            verdict.status is Status.REJECTED,
            not has_errors(arrival.findings),
        )
        is_late = bool(kind and day and is_past_due(kind, day, received_at))
        self._standings[arrival.sha256] = Standing(
            is_rejected, is_vouched, arrival.file, received_at, is_late
        )
        self._rows["judgements"].append(
            (
                message_id,
                arrival.sha256,
                arrival.file,
                kind or feed_kind,
                message.sender,
                day,
                message.number,
                [aggregator_id for aggregator_id, _ in message.aggregators],
                utc(received_at),
                deadline and utc(deadline),
                is_late,
                is_rejected,
                is_vouched,
            )
        )
        self._add_findings(message_id, verdict.findings)

    def _add_findings(self, message_id: int, findings: Sequence[Finding]) -> None:
        self._rows["findings"] += [
            (message_id, ordinal, finding.code, finding.line, json.dumps(dict(finding.facts)))
            for ordinal, finding in enumerate(findings)
        ]

    def _add_body(self, message_id: int, message: Message) -> None:
        day = message.day
        assert day is not None
        if message.channel_days:
            self._readings.append(DayReadings(day, message_id, message.channel_days))
        self._rows["declarations"] += [
            (
                message_id,
                day,
                declared.object_id,
                declared.line,
                declared.is_ready,
                [device.device_id for device in declared.devices if device.is_ready],
            )
            for declared in message.declarations
        ]
        self._rows["notices"] += [
            (
                message_id,
                day,
                notice.aggregator_id,
                notice.object_id,
                notice.line,
                message.event_occurred,
                notice.reduction_needed,
                notice.start_hour,
            )
            for notice in message.notices
        ]
