"""Messages that say something else than an earlier one with the same number."""

from collections.abc import Iterator
from itertools import groupby
from types import SimpleNamespace as Row

from gridsettle.schemas.flags import Flag, FlagCode
from gridsettle.schemas.market_time import moscow_text
from gridsettle.services.demand_response.flags.scope import Scope, amount, counted

NAMESAKES = """
    with namesakes as (
        select message_id, sha256, sender, number, received_at from ledger.messages
        where not is_rejected
        qualify count(*) over (partition by kind, sender, day, number) > 1
    )
"""

# History belongs to no month of its own, so it is listed under the contract's first.
READINGS = f"""{NAMESAKES},
    pairs as (
        select aggregator_id, object_id, device_id, day, number, point_code, channel,
            sha256, received_at, hourly_kwh,
            lag(struct_pack(sha256, hourly_kwh)) over (
                partition by device_id, point_code, channel, day, number
                order by received_at, sha256
            ) as earlier
        from ledger.own_readings
        semi join namesakes using (message_id)
        join rules.devices using (aggregator_id, device_id)
        where greatest(day, first_contract_day) between $first and $last
    )
    from pairs where earlier is not null and earlier.hourly_kwh is distinct from hourly_kwh
    order by device_id, day, received_at, sha256, point_code, channel
"""

STATEMENTS = f"""{NAMESAKES},
    statements as (
        select 'Availability message' as kind, message_id, sender as aggregator_id, object_id, day,
            case when not is_ready then 'not ready'
                when len(ready_device_ids) = 0 then 'ready with no device'
                else 'ready with ' || array_to_string(list_sort(ready_device_ids), ', ')
            end as statement
        from ledger.declarations join namesakes using (message_id)
        union all
        select 'Event notice', message_id, aggregator_id, object_id, day,
            if(event_occurred and reduction_needed, 'called from hour ' || start_hour, 'not called')
        from ledger.notices semi join namesakes using (message_id)
    )
    select statements.*, number, sha256, received_at,
        lag(struct_pack(sha256, statement)) over (
            partition by kind, object_id, day, number order by received_at, sha256
        ) as earlier
    from statements
    join namesakes using (message_id)
    semi join rules.contract_terms using (aggregator_id, object_id)
    where day between $first and $last
    qualify earlier['statement'] != statement
"""


def number_reused(scope: Scope) -> Iterator[Flag]:
    readings = scope.select(READINGS)
    for _, group in groupby(readings, key=lambda row: (row.device_id, row.day, row.sha256)):
        meters = list(group)
        row = meters[0]
        message = f"80020 {_came_again(row)}: {'; '.join(map(_change, meters))}."
        subject = (row.aggregator_id, row.object_id, row.device_id, row.day)
        files = [row.sha256, *(meter.earlier["sha256"] for meter in meters)]
        yield Flag(FlagCode.NUMBER_REUSED, *subject, message, files)
    for row in scope.select(STATEMENTS):
        message = (
            f"{row.kind} {_came_again(row)}: the object was {row.earlier['statement']}, "
            f"and became {row.statement}."
        )
        subject = (row.aggregator_id, row.object_id, None, row.day)
        yield Flag(FlagCode.NUMBER_REUSED, *subject, message, [row.earlier["sha256"], row.sha256])


def _came_again(row: Row) -> str:
    return f"number {row.number} came again at {moscow_text(row.received_at)} with other values"


def _change(meter: Row) -> str:
    before, after = meter.earlier["hourly_kwh"], meter.hourly_kwh
    totals = ["unusable" if kwh is None else f"{amount(sum(kwh))} kWh" for kwh in (before, after)]
    text = f"point {meter.point_code}, channel {meter.channel} went from {totals[0]} to {totals[1]}"
    if before is None or after is None:
        return text
    hours = sum(one != other for one, other in zip(before, after, strict=True))
    return f"{text}, with {counted(hours, 'hour')} changed"
