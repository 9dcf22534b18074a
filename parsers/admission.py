"""Judges a message against the registry and its deadline. Intake and `validate` share it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime

from gridsettle.schemas.findings import Finding, has_errors
from gridsettle.schemas.market_time import due_at, is_past_due, moscow_day, moscow_text
from gridsettle.schemas.messages import Kind, Message, Status
from gridsettle.schemas.registry import Registry, days_of, in_force
from gridsettle.schemas.rules import Rules
from gridsettle.schemas.working_days import is_working_day

NAMES_SHOWN = 10
# Today's hours so far serve `target`. No channel of such a message is whole, so it pays nothing.
DAY_SO_FAR = "day-so-far"


@dataclass(frozen=True, slots=True)
class Admission:
    status: Status
    findings: Sequence[Finding]


def admit(message: Message, rules: Rules, received_at: datetime) -> Admission:
    findings = [*message.findings, *_strangers(message, rules.registry)]
    kind, day = message.kind, message.day
    if kind is None or day is None or has_errors(findings):
        return Admission(Status.REJECTED, findings)

    findings += _against_registry(message, day, rules.registry)
    if has_errors(findings):
        return Admission(Status.REJECTED, findings)

    deadline = due_at(kind, day)
    if (
        deadline is None
        or not is_past_due(kind, day, received_at)
        or rules.settings.messages.on(day).late_counts
        or is_history(message, rules.registry)
    ):
        return Admission(Status.ACCEPTED, findings)
    times = {"received_at": moscow_text(received_at), "due_at": moscow_text(deadline)}
    return Admission(Status.LATE, [*findings, Finding("late", message.day_line, times)])


def is_history(message: Message, registry: Registry) -> bool:
    """Tell whether it meters only devices that have yet to come under contract with its sender."""
    sender, day = message.sender or "", message.day or date.max
    own = registry.meters_by_channel.get(sender, {})
    is_before = (
        day < registry.first_contract_days[sender, meter.device_id]
        for channel in message.channel_days.points_and_channels()
        for meter in own.get(channel, ())
        if in_force(meter, day)
    )
    return next(is_before, False) and all(is_before)


def early_arrival(message: Message, received_at: datetime, is_stated: bool) -> list[Finding]:
    """Return what is wrong with metering that arrived before its day had ended, if it did.

    A time that was stated for all files at once is no real arrival, and proves nothing.
    """
    if (
        message.kind is not Kind.METERING
        or not message.day
        or moscow_day(received_at) > message.day
    ):
        return []
    if has_errors(message.findings):
        return []
    is_whole = any(message.channel_days.packed_hours)
    code = DAY_SO_FAR if not is_whole else "stated-before-day-end" if is_stated else "day-not-over"
    facts = {"day": str(message.day), "received_at": moscow_text(received_at)}
    return [Finding(code, message.day_line, facts)]


def _strangers(message: Message, registry: Registry) -> list[Finding]:
    unknown = [party for party in message.aggregators if party[0] not in registry.aggregator_by_id]
    code = "unknown-sender" if len(unknown) == len(message.aggregators) else "unknown-addressee"
    return [Finding(code, line, {"aggregator_id": name}) for name, line in unknown]


def _against_registry(message: Message, day: date, registry: Registry) -> Iterator[Finding]:
    if message.kind is Kind.METERING:
        yield from _points(message, day, registry)
    elif message.kind is Kind.AVAILABILITY:
        yield from _declarations(message, day, registry)
    elif message.kind is Kind.EVENT:
        yield from _notices(message, day, registry)
    if (message.declarations or message.event_occurred) and not is_working_day(
        day, registry.calendar
    ):
        yield Finding("not-a-working-day", message.day_line, {"day": str(day)})


def _points(message: Message, day: date, registry: Registry) -> Iterator[Finding]:
    sender = message.sender or ""
    own = registry.meters_by_channel.get(sender, {})
    if registry.has_dated_meters:
        own = {
            channel: rows
            for channel, meters in own.items()
            if (rows := [meter for meter in meters if in_force(meter, day)])
        }
    readings = message.channel_days
    sent = set(readings.points_and_channels())
    # Meters send their reactive channels too: only a point with no channel of ours is news.
    seen = {point_code for point_code, _ in sent & own.keys()}
    for point_code, line in zip(readings.point_codes, readings.lines, strict=True):
        if point_code not in seen:
            seen.add(point_code)
            yield Finding("unknown-point", line, {"point_code": point_code})
    unended = {term.object_id for term in registry.terms_of(sender) if term.end_date >= day}
    missing = [
        "/".join(channel)
        for channel in own.keys() - sent
        if any(
            device.object_id in unended and day <= days_of(device)[1]
            for meter in own[channel]
            for device in registry.rows_by_device[meter.device_id]
        )
    ]
    if missing:
        facts: dict[str, str | int] = {"count": len(missing), "channels": _some(missing)}
        yield Finding("missing-point", message.aggregators[0][1], facts)


def _declarations(message: Message, day: date, registry: Registry) -> Iterator[Finding]:
    sender, sender_line = message.aggregators[0]
    for declared in message.declarations:
        object_id = declared.object_id
        if finding := _object_finding(sender, object_id, declared.line, day, registry):
            yield finding
            continue
        registered = {device.device_id for device in registry.devices_on(object_id, day)}
        for device in declared.devices:
            if device.device_id not in registered:
                names = {"device_id": device.device_id, "object_id": object_id}
                yield Finding("unknown-device", device.line, names)
        left_out = registered - {device.device_id for device in declared.devices}
        if left_out and declared.is_ready:
            names = {"object_id": object_id, "devices": _some(left_out)}
            yield Finding("missing-device", declared.line, names)
    contracted = {term.object_id for term in registry.terms_of(sender) if term.covers(day)}
    if missing := contracted - {declared.object_id for declared in message.declarations}:
        facts: dict[str, str | int] = {"count": len(missing), "objects": _some(missing)}
        yield Finding("missing-object", sender_line, facts)


def _notices(message: Message, day: date, registry: Registry) -> Iterator[Finding]:
    for notice in message.notices:
        object_id = notice.object_id
        finding = _object_finding(notice.aggregator_id, object_id, notice.line, day, registry)
        term = registry.term_on(object_id, day)
        if finding:
            yield finding
        elif term and notice.reduction_needed and notice.start_hour > term.latest_start_hour:
            facts: dict[str, str | int] = {
                "object_id": object_id,
                "duration_hours": term.duration_hours,
                "start_hour": notice.start_hour,
                "latest_hour": term.latest_start_hour,
            }
            yield Finding("event-overruns-day", notice.line, facts)


def _object_finding(
    aggregator_id: str, object_id: str, line: int, day: date, registry: Registry
) -> Finding | None:
    if registry.owner_of(object_id) != aggregator_id:
        names = {"object_id": object_id, "aggregator_id": aggregator_id}
        return Finding("unknown-object", line, names)
    if registry.term_on(object_id, day) is None:
        return Finding("outside-contract", line, {"object_id": object_id, "day": str(day)})
    return None


def _some(names: Iterable[str]) -> str:
    ordered = sorted(names)
    return ", ".join(ordered[:NAMES_SHOWN]) + (", …" if len(ordered) > NAMES_SHOWN else "")
