"""Gathers the working behind each object's cost from what the models kept."""

from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

from gridsettle.schemas.market_time import month_end
from gridsettle.schemas.workings import (
    Cause,
    DayWorking,
    DeviceHour,
    DeviceInEvent,
    EventHour,
    EventWorking,
    ObjectWorking,
    Reason,
)
from gridsettle.services.demand_response.evidence import CHOSEN, Evidence, distinct, grouped
from gridsettle.services.demand_response.targets import PENDING
from gridsettle.store.warehouse import Row, Warehouse

SETTLED = """
    select settlement.* exclude (event_credit), name, duration_hours, start_date, end_date
    from results.settlement join rules.contract_terms using (aggregator_id, object_id)
    where month = $month and start_date <= last_day(month) and end_date >= month
        and ($objects::text[] is null or object_id in (select unnest($objects::text[])))
    order by object_id
"""

# Calls that are in a notice, though no event is settled for them.
UNBOUND_CALLS = f"""
    select object_id, day, sha256, counts
    from ledger.notices join ledger.messages using (message_id, day)
    anti join marts.events using (object_id, day)
    semi join marts.readiness using (aggregator_id, object_id, day)
    where event_occurred and reduction_needed and object_id {CHOSEN}
    order by counts, received_at, sha256
"""


def object_workings(
    warehouse: Warehouse, month: date, object_ids: Sequence[str] | None = None
) -> list[ObjectWorking]:
    """Of the objects that are settled for the month, as of its last run."""
    settled = warehouse.records(SETTLED, {"month": month, "objects": object_ids})
    if not settled:
        return []
    reader = _Month(warehouse, month, [row["object_id"] for row in settled])
    return [reader.working(row) for row in settled]


class _Month:
    def __init__(self, warehouse: Warehouse, month: date, object_ids: Sequence[str]) -> None:
        chosen = {"objects": list(object_ids), "first": month, "last": month_end(month)}

        def by(key_length: int, sql: str) -> dict[Any, list[Row]]:
            return grouped(warehouse.rows(sql, chosen), key_length)

        self._lookback = timedelta(
            warehouse.value(
                "select arg_max(window_lookback_days, edition) from rules.settings "
                "where edition <= ?",
                [month],
            )
        )
        self._evidence = Evidence(warehouse, object_ids, month - self._lookback, month_end(month))
        calendar = "select day from build.calendar where is_working and day between ? and ?"
        self._working_days = sorted(
            day for (day,) in warehouse.rows(calendar, [month, month_end(month)])
        )
        self._rrmse: dict[str, float | None] = dict(
            warehouse.rows(
                "select device_id, rrmse from marts.eligibility where month = ?", [month]
            )
        )
        self._pending = by(1, f"from {PENDING} where object_id {CHOSEN} order by day")
        self._days = by(
            1,
            f"""select object_id, day, ready from marts.readiness
            where object_id {CHOSEN} order by day""",
        )
        self._devices = by(
            2,
            f"""select object_id, day, device_id, reason from marts.device_readiness
            where object_id {CHOSEN} order by device_id""",
        )
        self._events = by(
            1,
            f"""select object_id, day, met, is_data_withheld, sha256, credit
            from marts.events join intermediate.binding_events using (object_id, day)
            where object_id {CHOSEN} order by day""",
        )
        self._event_hours = by(
            2,
            f"""select object_id, day, hour, reduction_kwh, required_kwh, is_enough
            from marts.reductions where object_id {CHOSEN} order by hour""",
        )
        self._event_devices = by(
            2,
            f"""select object_id, day, device_id, reason, method, window_days, has_adjustment,
                days.adjustment_day, adjustment_kwh, conditional_max_kw, max_base_load_kw
            from marts.device_readiness as days join rules.devices using (object_id, device_id)
            semi join marts.events using (object_id, day)
            where object_id {CHOSEN} and day between start_date and end_date order by device_id""",
        )
        self._device_hours = by(
            2,
            f"""with reductions as materialized (
                from marts.device_reductions where object_id {CHOSEN}
            )
            select device_id, day, hour, baseline_kwh, adjusted_kwh, reductions.load_kwh,
                reduction_kwh
            from reductions left join (
                from marts.baselines semi join reductions using (device_id, day, hour)
            ) using (device_id, day, hour) order by hour""",
        )
        self._unbound = by(1, UNBOUND_CALLS)

    def working(self, settled: dict[str, Any]) -> ObjectWorking:
        object_id = settled["object_id"]
        start, end = settled.pop("start_date"), settled.pop("end_date")
        credit, pending = (
            settled.pop("credit_fraction"),
            {day for (day,) in self._pending[object_id]},
        )
        run: dict[date, bool] = dict(self._days[object_id])
        events = self._events[object_id]
        others = [day for day in self._working_days if day not in run]
        undecided = [day for day, is_ready in run.items() if day in pending and not is_ready]
        return ObjectWorking(
            **settled,
            days=[self._day(object_id, *row) for row in run.items() if row[0] not in undecided],
            days_outside_contract=[day for day in others if not start <= day <= end],
            days_not_run=[day for day in others if start <= day <= end],
            events=[self._event(object_id, *row) for row in events if row[0] not in pending],
            unbound_calls=self._unbound_calls(object_id),
            credit_lacking=settled["events_met"] - Fraction(credit),
            days_pending=undecided,
            events_pending=[day for day, *_ in events if day in pending],
        )

    def _day(self, object_id: str, day: date, is_ready: bool) -> DayWorking:
        evidence, sources = self._evidence, []
        causes = [] if self._devices[object_id, day] else [Cause(Reason.NO_DEVICE)]
        for device_id, reason in self._devices[object_id, day]:
            causes += self._causes(device_id, day, reason)
            if availability := evidence.days[device_id][day].availability_sha256:
                sources.append(evidence.sources[availability])
            sources += evidence.metering_sources(device_id, day)
        return DayWorking(day, is_ready, distinct(causes), list(dict.fromkeys(sources)))

    def _causes(self, device_id: str, day: date, reason: str | None) -> list[Cause]:
        days = self._evidence.days[device_id]
        if reason is None:
            return []
        if reason == "not_declared":
            return self._evidence.why_not_declared(days[day])
        if reason == "no_data":
            return self._evidence.why_no_data(days[day])
        typical = sum(d.is_typical for d in days.values() if day - self._lookback <= d.day < day)
        rrmse = self._rrmse.get(device_id)
        facts = {
            "device_id": device_id,
            "typical_days": str(typical),
            "rrmse": "—" if rrmse is None else f"{rrmse:.6f}",
        }
        return [Cause(Reason(reason), None, facts)]

    def _event(
        self,
        object_id: str,
        day: date,
        is_met: bool,
        is_withheld: bool,
        sha256: str,
        credit: Decimal,
    ) -> EventWorking:
        hours = [EventHour(*row) for row in self._event_hours[object_id, day]]
        devices = [self._device(day, *row) for row in self._event_devices[object_id, day]]
        return EventWorking(
            day, is_met, is_withheld, self._evidence.sources[sha256], hours, devices, credit
        )

    def _device(
        self,
        day: date,
        device_id: str,
        reason: str | None,
        method: str,
        window_days: Sequence[date] | None,
        has_adjustment: bool,
        adjustment_day: date | None,
        adjustment_kwh: Decimal | None,
        conditional_max_kw: Decimal | None,
        max_base_load_kw: Decimal | None,
    ) -> DeviceInEvent:
        evidence, window = self._evidence, window_days or ()
        return DeviceInEvent(
            device_id,
            method,
            self._causes(device_id, day, reason),
            evidence.metering_sources(device_id, day),
            {typical: evidence.metering_sources(device_id, typical) for typical in window},
            {
                other.day: evidence.why_not_typical(other)
                for other in evidence.days[device_id].values()
                if window and window[0] < other.day < day and other.day not in window
            },
            has_adjustment,
            adjustment_day,
            adjustment_kwh,
            conditional_max_kw,
            max_base_load_kw,
            [DeviceHour(*row) for row in self._device_hours[device_id, day]],
        )

    def _unbound_calls(self, object_id: str) -> dict[date, Cause]:
        calls = {}
        for day, sha256, counts in self._unbound[object_id]:
            reasons = {reason for _, reason in self._devices[object_id, day]}
            # Any other call that counts was withdrawn by a later notice.
            if not counts or reasons <= {"not_declared"}:
                reason = Reason.NOT_DECLARED if counts else Reason.NOTICE_LATE
                calls[day] = Cause(reason, self._evidence.sources[sha256])
        return calls
