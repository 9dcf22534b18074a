"""What `ledger.message_status` says of a few messages, at a cost that the others do not add to."""

from collections.abc import Collection
from typing import TYPE_CHECKING

from gridsettle.schemas.messages import Status

if TYPE_CHECKING:
    from gridsettle.store.warehouse import Warehouse

_HISTORY = """
    select message_id from ledger.own_readings
    where message_id between $first and $last and message_id in (select unnest($ids))
    group by message_id
    having bool_and(counts)
"""


def statuses_of(warehouse: "Warehouse", message_ids: Collection[int]) -> dict[int, Status]:
    """Only a file's latest judgement has one."""
    rows = warehouse.rows(
        """select message_id, case when is_rejected then 'rejected' when counts then 'accepted'
            else 'late' end
        from ledger.messages where message_id in (select unnest(?::bigint[]))""",
        [list(message_ids)],
    )
    statuses = {message_id: Status(status) for message_id, status in rows}
    if late := [message_id for message_id, status in statuses.items() if status is Status.LATE]:
        history = warehouse.rows(_HISTORY, {"ids": late, "first": min(late), "last": max(late)})
        statuses |= {message_id: Status.ACCEPTED for (message_id,) in history}
    return statuses
