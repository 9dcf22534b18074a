"""Appends messages' readings to `ledger.channel_days`, whole columns at a time."""

from collections.abc import Sequence
from datetime import date
from itertools import chain
from typing import Any, NamedTuple

from gridsettle.schemas.channel_days import HOURS_BYTES, KWH_PLACES, ChannelDays
from gridsettle.store.warehouse import Warehouse


class DayReadings(NamedTuple):
    day: date
    message_id: int
    rows: ChannelDays


def insert_readings(warehouse: Warehouse, messages: Sequence[DayReadings]) -> None:
    """In order of day, so that a query of some days can skip the blocks of the others."""
    if not messages:
        return
    import numpy as np
    import pyarrow as pa

    messages = sorted(messages, key=lambda message: (message.day, message.message_id))
    owners = np.repeat(np.arange(len(messages)), [len(message.rows) for message in messages])

    def column(name: str) -> list[Any]:
        return list(chain.from_iterable(getattr(message.rows, name) for message in messages))

    hours = column("packed_hours")
    is_usable = np.fromiter(map(bool, hours), np.bool_, len(hours))
    offsets = np.concatenate([[0], np.cumsum(is_usable) * (HOURS_BYTES // 8)]).astype(np.int32)
    # A count of nano-kWh is, bit for bit, the decimal with nine places.
    nano_kwh = pa.array(np.frombuffer(b"".join(filter(None, hours)), np.int64))
    hourly_kwh = nano_kwh.view(pa.decimal64(18, KWH_PLACES))
    totals = pa.array(column("totals_nano_kwh"), pa.decimal128(24, 0))
    table = pa.table(
        {
            "message_id": pa.array([message.message_id for message in messages]).take(owners),
            "day": pa.array([message.day for message in messages]).take(owners),
            "point_code": pa.array(column("point_codes"), pa.string()),
            "channel": pa.array(column("channels"), pa.string()),
            "line": pa.array(column("lines"), pa.int32()),
            "hourly_kwh": pa.ListArray.from_arrays(offsets, hourly_kwh, mask=pa.array(~is_usable)),
            "total_kwh": totals.view(pa.decimal128(24, KWH_PLACES)),
            "unusable_code": pa.array(column("unusable_codes"), pa.string()),
            "has_bypass": pa.array(column("have_bypass"), pa.bool_()),
        }
    )
    warehouse.connection.register("new_readings", table)
    warehouse.execute("insert into ledger.channel_days by name select * from new_readings")
    warehouse.connection.unregister("new_readings")
