"""Promises that the metering does not bear out, or has yet to test."""

from collections.abc import Iterator

from gridsettle.schemas.flags import Flag, FlagCode
from gridsettle.services.demand_response.flags import thresholds
from gridsettle.services.demand_response.flags.scope import (
    PRELUDE,
    Scope,
    amount,
    counted,
    listed,
    metering_files,
)

UNDER_CAPACITY = f"""{PRELUDE}
    hours as (
        select audited.aggregator_id, object_id, month, day, capacity_kw,
            unnest(peak_hours) as hour, unnest(list_select(load_kwh, peak_hours)) as load_kwh
        from audited
        join marts.readiness using (object_id, day)
        join intermediate.hourly_loads using (device_id, day)
        where ready and is_ready
    ),
    short_days as (
        select aggregator_id, object_id, month, day, capacity_kw, max(load_kwh) as highest_kwh
        from (select * exclude (load_kwh), sum(load_kwh) as load_kwh from hours group by all)
        group by all having highest_kwh < capacity_kw
    ),
    evidence as (
        select object_id, month, list(distinct device_id) as devices,
            list(distinct sha256) || list(distinct availability_sha256) as files
        from audited
        semi join short_days using (object_id, day)
        join intermediate.meter_days using (device_id, day)
        join (select device_id, day, availability_sha256 from intermediate.device_days)
            using (device_id, day)
        where is_ready group by all
    )
    select * from (
        select aggregator_id, object_id, month, capacity_kw,
            list(day) as days, max(highest_kwh) as highest_kwh
        from short_days group by all
    ) join evidence using (object_id, month)
"""

OVERSTATED = f"""{PRELUDE}
    overstated as (
        select audited.aggregator_id, audited.object_id, device_id,
            conditional_max_kw as stated_kw, count(*) as measured_days,
            list(day) filter (stated_kw > measured_max_kw) as days,
            min(measured_max_kw) as measured_kw,
            arg_min(struct_pack(day, window_days), (measured_max_kw, day)) as lowest
        from audited join rules.devices using (device_id)
        where conditional_max_load_kw is not null and measured_max_kw is not null
        group by audited.aggregator_id, audited.object_id, device_id, month, stated_kw
        having stated_kw > max(measured_max_kw)
            or stated_kw - measured_kw > $share * abs(measured_kw)
    )
    select *, {metering_files("overstated.device_id", "lowest.window_days")} as files
    from overstated
"""

UNTESTED = f"""{PRELUDE}
    untested as (
        select audited.aggregator_id, object_id, device_id, rrmse_days,
            min(day) as day, count_if(is_ready) as ready_days
        from audited join marts.eligibility using (device_id, month)
        where verdict = 'untested'
        group by audited.aggregator_id, object_id, device_id, month, rrmse_days
    )
    select *, {metering_files("untested.device_id", "rrmse_days")} as files from untested
"""


def load_under_capacity(scope: Scope) -> Iterator[Flag]:
    for row in scope.select(UNDER_CAPACITY):
        message = (
            f"On {counted(len(row.days), 'ready day')} ({listed(row.days)}) the whole load of the "
            f"ready devices was at most {amount(row.highest_kwh)} kWh in a peak hour, under the "
            f"capacity of {amount(row.capacity_kw)} kW."
        )
        device_id = row.devices[0] if len(row.devices) == 1 else None
        subject = (row.aggregator_id, row.object_id, device_id, min(row.days))
        yield Flag(FlagCode.LOAD_UNDER_CAPACITY, *subject, message, row.files)


def maximum_overstated(scope: Scope) -> Iterator[Flag]:
    for row in scope.select(OVERSTATED, share=thresholds.MAXIMUM_EXCESS_SHARE):
        message = (
            f"The registry states a conditional maximum of {amount(row.stated_kw)} kW. The "
            f"measured one was lower on {len(row.days)} of {counted(row.measured_days, 'day')}, "
            f"down to {amount(row.measured_kw)} kW on {row.lowest['day']}."
        )
        subject = (row.aggregator_id, row.object_id, row.device_id, min(row.days))
        yield Flag(FlagCode.MAXIMUM_OVERSTATED, *subject, message, row.files)


def untested(scope: Scope) -> Iterator[Flag]:
    for row in scope.select(UNTESTED):
        message = (
            f"The baseline is untested: the RRMSE test found {len(row.rrmse_days)} of the 20 days "
            f"that it needs. The device was ready on {counted(row.ready_days, 'day')}."
        )
        subject = (row.aggregator_id, row.object_id, row.device_id, row.day)
        yield Flag(FlagCode.UNTESTED, *subject, message, row.files)
