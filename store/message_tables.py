"""Judges arrivals, and appends what they say to the ledger."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import NamedTuple

from gridsettle.parsers.admission import Verdict, admit
from gridsettle.schemas.findings import has_errors
from gridsettle.schemas.journal import Arrival
from gridsettle.schemas.market_time import due_at, is_past_due
from gridsettle.schemas.messages import Kind, Message, Status
from gridsettle.schemas.rules import Rules
from gridsettle.store import slices
from gridsettle.store.warehouse import Row, Warehouse, utc


class Standing(NamedTuple):
    """How a file was last judged."""

    is_rejected: bool
    is_vouched: bool
    file: str
    received_at: datetime


class MessageBatch:
    """Gathers the rows of several arrivals, to be written in one transaction."""

    def __init__(self, warehouse: Warehouse, rules: Rules, arrivals: Sequence[Arrival]) -> None:
        self._warehouse = warehouse
        self._rules = rules
        self._rows: defaultdict[str, list[Row]] = defaultdict(list)
        self._changed: set[tuple[str, date]] = set()
        known = warehouse.rows(
            """select sha256, is_rejected, is_vouched, file, received_at from ledger.messages
            where sha256 in (select unnest(?))""",
            [[arrival.sha256 for arrival in arrivals]],
        )
        self._standings = {sha256: Standing(*rest) for sha256, *rest in known}

    def needs_judging(self, arrival: Arrival) -> bool:
        """The same bytes again change nothing, unless they were rejected: the cause may be gone."""
        standing = self._standings.get(arrival.sha256)
        if standing is None:
            return True
        return standing.is_rejected and not (standing.is_vouched and has_errors(arrival.findings))

    def add(self, position: int, arrival: Arrival, messages: Mapping[str, Message]) -> None:
        self._rows["arrivals"].append(
            (
                position,
                arrival.sha256,
                arrival.file,
                arrival.origin,
                arrival.route,
                utc(arrival.received_at),
                utc(arrival.recorded_at),
            )
        )
        if mail := arrival.envelope:
            self._rows["envelopes"].append(
                (position, mail.sha256, mail.mail_id, mail.from_address, mail.subject)
            )
        if not self.needs_judging(arrival):
            return
        standing = self._standings.get(arrival.sha256)
        if standing and standing.is_vouched:
            first_sight = {"file": standing.file, "received_at": standing.received_at}
            arrival = arrival.model_copy(update=first_sight)
        message = messages.get(arrival.sha256, Message())
        message = replace(message, findings=[*arrival.findings, *message.findings])
        verdict = admit(message, self._rules, arrival.received_at)
        self._add_judgement(position, arrival, message, verdict)
        if verdict.status is not Status.REJECTED and message.kind is not Kind.METERING_80040:
            self._add_body(position, message)

    def write(self) -> None:
        for table, rows in self._rows.items():
            self._warehouse.insert(f"ledger.{table}", rows)
        slices.invalidate_days(self._warehouse, self._changed)

    def _add_judgement(
        self, message_id: int, arrival: Arrival, message: Message, verdict: Verdict
    ) -> None:
        kind, day, received_at = message.kind, message.day, arrival.received_at
        deadline = due_at(kind, day) if kind and day else None
        is_rejected, is_vouched = (
            verdict.status is Status.REJECTED,
            not has_errors(arrival.findings),
        )
        self._standings[arrival.sha256] = Standing(
            is_rejected, is_vouched, arrival.file, received_at
        )
        self._rows["judgements"].append(
            (
                message_id,
                arrival.sha256,
                arrival.file,
                kind and kind.value,
                message.sender,
                day,
                message.number,
                [aggregator_id for aggregator_id, _ in message.aggregators],
                utc(received_at),
                deadline and utc(deadline),
                bool(kind and day and is_past_due(kind, day, received_at)),
                is_rejected,
                is_vouched,
            )
        )
        self._rows["findings"] += [
            (message_id, ordinal, finding.code, finding.line, json.dumps(dict(finding.facts)))
            for ordinal, finding in enumerate(verdict.findings)
        ]

    def _add_body(self, message_id: int, message: Message) -> None:
        day = message.day
        assert day is not None
        self._changed |= {(aggregator_id, day) for aggregator_id, _ in message.aggregators}
        self._rows["channel_days"] += [
            (
                message_id,
                day,
                row.point_code,
                row.channel,
                row.line,
                row.hourly_kwh,
                row.total_kwh,
                row.unusable_code,
                row.has_bypass,
            )
            for row in message.channel_days
        ]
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
