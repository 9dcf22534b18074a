"""On an event day, journals each polled device's target, which load control takes as its limit."""

from datetime import date, timedelta
from decimal import Decimal

from gridsettle.schemas.journal import EventLimit, EventLimits
from gridsettle.schemas.registry import Registry
from gridsettle.services.context import HomeContext
from gridsettle.store.warehouse import Warehouse


class LimitKeeper:
    """Knows which objects' targets are still to be worked out, under one version of the rules."""

    def __init__(self, registry: Registry) -> None:
        self._registry = registry
        self._member_ids = {meter.member_id for meter in registry.polled_meters}
        self._known_from: dict[tuple[date, str], object] = {}
        self.due: dict[tuple[date, str], tuple[object, set[EventLimit]]] = {}

    def look(self, warehouse: Warehouse, day: date) -> None:
        """Find the objects that were called for the day, and whose inputs have changed."""
        sql = "select distinct object_id from ledger.notices where day = ? and reduction_needed"
        self.due = {}
        for (object_id,) in warehouse.rows(sql, [day]):
            term = self._registry.term_on(object_id, day)
            devices = {device.device_id for device in self._registry.devices_on(object_id, day)}
            if term is None or devices.isdisjoint(self._member_ids):
                continue
            inputs = warehouse.rows(
                """select sum(hash(message_id, counts)),
                    (select max(poll_id) from ledger.profile_rows where day = $yesterday)
                from ledger.messages where list_contains(aggregator_ids, $aggregator)
                    and day <= $day""",
                {"aggregator": term.aggregator_id, "day": day, "yesterday": day - timedelta(1)},
            )
            if self._known_from.get((day, object_id)) != inputs:
                journalled = warehouse.rows(
                    """select device_id, hour, limit_kwh from ledger.latest_event_limits
                    where day = ? and object_id = ?""",
                    [day, object_id],
                )
                self.due[day, object_id] = inputs, set(map(EventLimit._make, journalled))

    def work_out_next(self, context: HomeContext) -> None:
        """Journal one due object's limits if they have changed. It runs dbt, and needs no lock."""
        from gridsettle.services.demand_response.event_target import NO_CALL, event_target

        (day, object_id), (inputs, journalled) = self.due.popitem()
        # Before the work, so that a fault is not met again until an input changes.
        self._known_from[day, object_id] = inputs
        table, notes = event_target(context, object_id, day)
        limits = [
            EventLimit(row["device_id"], row["hour"], Decimal(row["stay_under_kwh"]))
            for row in table.records()
            if NO_CALL.format(day=day) not in notes
        ]
        if set(limits) != journalled:
            entry = EventLimits(
                day=day, object_id=object_id, limits=limits, recorded_at=context.now()
            )
            context.home.journal.append([entry])
        for note in notes:
            context.warn(f"{object_id}: {note}")
