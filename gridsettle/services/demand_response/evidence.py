"""Finds the message behind a device's day. The models decide; this only says why."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any, NamedTuple

from gridsettle.schemas.messages import Kind
from gridsettle.schemas.workings import Cause, Reason, Source
from gridsettle.store.warehouse import Row, Warehouse

CHOSEN = "in (select unnest($objects::text[])) and day between $first and $last"
# The chosen objects' devices in the last day's month, on all days: they may have moved since.
OF_THE_DEVICES = """semi join (
    from rules.devices where object_id in (select unnest($objects::text[]))
        and start_date <= $last and end_date >= date_trunc('month', $last)
) using (aggregator_id, device_id) where day between $first and $last"""


class DeviceDay(NamedTuple):
    aggregator_id: str
    object_id: str | None  # none on a day without a contract
    device_id: str
    day: date
    availability_sha256: str | None
    is_declared: bool
    has_data: bool
    has_binding_event: bool
    is_under_contract: bool
    is_typical: bool


def grouped(rows: Iterable[Row], key_length: int) -> defaultdict[Any, list[Row]]:
    groups: defaultdict[Any, list[Row]] = defaultdict(list)
    for row in rows:
        groups[row[0] if key_length == 1 else row[:key_length]].append(row[key_length:])
    return groups


class Evidence:
    def __init__(
        self, warehouse: Warehouse, object_ids: Sequence[str], first: date, last: date
    ) -> None:
        span = {"first": first, "last": last}
        chosen = span | {"objects": list(object_ids)}
        self.sources = {
            row[1]: Source(*row)
            for row in warehouse.rows(
                """select file, sha256, received_at, is_waived from ledger.all_messages
                where day between $first and $last""",
                span,
            )
        }
        days = warehouse.rows(
            f"""select {", ".join(DeviceDay._fields)} from intermediate.device_days
            {OF_THE_DEVICES} order by day""",
            chosen,
        )
        self.days: defaultdict[str, dict[date, DeviceDay]] = defaultdict(dict)
        for day in map(DeviceDay._make, days):
            self.days[day.device_id][day.day] = day
        self._meters = grouped(
            warehouse.rows("""select device_id, point_code, channel, start_date, end_date
                from rules.meters order by all"""),
            1,
        )
        self._winners = {
            row[:4]: row[4:]
            for row in warehouse.rows(
                f"""select device_id, day, point_code, channel, sha256, line, unusable_code
                from intermediate.meter_days {OF_THE_DEVICES}""",
                chosen,
            )
        }
        self._late_readings = grouped(
            warehouse.rows(
                f"""select device_id, day, point_code, channel, sha256
                from ledger.own_readings {OF_THE_DEVICES} and not counts
                order by received_at, sha256""",
                chosen,
            ),
            4,
        )
        self._declarations = grouped(
            warehouse.rows(
                f"""select sender, object_id, day, sha256, counts, is_ready
                from ledger.declarations join ledger.messages using (message_id, day)
                where object_id {CHOSEN} order by received_at, sha256""",
                span | {"objects": list({day[1] for day in days} - {None})},
            ),
            3,
        )
        self._sent = grouped(
            warehouse.rows(
                """select sender, kind, day, sha256, is_rejected from ledger.messages
                where day between $first and $last
                order by is_rejected, received_at desc, sha256""",
                span,
            ),
            3,
        )

    def metering_sources(self, device_id: str, day: date) -> list[Source]:
        meters = self._meters_on(device_id, day)
        winners = (self._winners.get((device_id, day, *meter)) for meter in meters)
        return [self.sources[sha256] for sha256 in dict.fromkeys(w[0] for w in winners if w)]

    def why_not_declared(self, day: DeviceDay) -> list[Cause]:
        listed = self._declarations[day.aggregator_id, day.object_id, day.day]
        late = [
            Cause(Reason.AVAILABILITY_LATE, self.sources[sha256])
            for sha256, counts, _ in listed
            if not counts
        ][:1]
        if winner := day.availability_sha256:
            source = self.sources[winner]
            if any(is_ready for sha256, _, is_ready in listed if sha256 == winner):
                return [Cause(Reason.DEVICE_NOT_READY, source, {"device_id": day.device_id}), *late]
            return [Cause(Reason.OBJECT_NOT_READY, source), *late]
        if late:
            return late
        for sha256, is_rejected in self._sent[day.aggregator_id, Kind.AVAILABILITY, day.day]:
            reason = Reason.AVAILABILITY_REJECTED if is_rejected else Reason.OBJECT_NOT_LISTED
            return [Cause(reason, self.sources[sha256])]
        return [Cause(Reason.AVAILABILITY_MISSING)]

    def why_no_data(self, day: DeviceDay) -> list[Cause]:
        causes = []
        sent = self._sent[day.aggregator_id, Kind.METERING, day.day]
        rejected = [sha256 for sha256, is_rejected in sent if is_rejected]
        if not (meters := self._meters_on(day.device_id, day.day)):
            return [Cause(Reason.NO_METER, None, {"device_id": day.device_id})]
        for meter in meters:
            key, facts = (day.device_id, day.day, *meter), {"meter": "/".join(meter)}
            sha256, line, code = self._winners.get(key, (None, None, None))
            if sha256 and not code:
                continue
            if sha256:
                facts |= {"line": str(line), "code": code}
                causes.append(Cause(Reason.METERING_UNUSABLE, self.sources[sha256], facts))
            if late := self._late_readings[key]:
                causes.append(Cause(Reason.METERING_LATE, self.sources[late[0][0]]))
            elif not sha256 and rejected:
                causes.append(Cause(Reason.METERING_REJECTED, self.sources[rejected[0]]))
            elif not sha256:
                causes.append(Cause(Reason.METERING_MISSING, None, facts))
        return distinct(causes)

    def why_not_typical(self, day: DeviceDay) -> list[Cause]:
        if day.has_binding_event:
            return [Cause(Reason.EVENT_DAY)]
        if day.is_under_contract and not day.is_declared:
            return self.why_not_declared(day)
        return [Cause(Reason.LOW_DAY)] if day.is_typical else self.why_no_data(day)

    def _meters_on(self, device_id: str, day: date) -> list[Row]:
        return [row[:2] for row in self._meters[device_id] if row[2] <= day <= row[3]]


def distinct(causes: Iterable[Cause]) -> list[Cause]:
    """One late message is one cause, however many devices it concerns."""
    return list({(c.reason, c.source, *c.facts.values()): c for c in causes}.values())
