"""Load raised in the hours that adjust an event day's baseline."""

from collections.abc import Iterator

from gridsettle.schemas.flags import Flag, FlagCode
from gridsettle.services.demand_response.flags import thresholds
from gridsettle.services.demand_response.flags.scope import PRELUDE, Scope, amount, metering_files

RAISED = f"""{PRELUDE}
    adjusted as (
        select audited.*, met, len(adjustment_hours) as hours,
            list_sum(list_select(loads.load_kwh, adjustment_hours)) as load_sum_kwh,
            load_sum_kwh - adjustment_kwh * hours as baseline_sum_kwh
        from audited
        join marts.events using (object_id, day)
        join intermediate.hourly_loads as loads
            on audited.device_id = loads.device_id and adjustment_day = loads.day
        where is_ready and adjustment_kwh > 0 and (
            adjustment_kwh * hours >= $of_baseline * abs(baseline_sum_kwh)
            or adjustment_kwh >= $of_capacity * capacity_kw
        )
    ),
    spreads as (
        select days.device_id, days.day,
            stddev_samp(list_avg(list_select(load_kwh, adjustment_hours))) as deviation_kwh
        from (select *, unnest(window_days) as window_day from adjusted) as days
        join intermediate.hourly_loads as loads
            on days.device_id = loads.device_id and window_day = loads.day
        where window_day != adjustment_day
        group by all
    ),
    gains as (
        select device_id, day,
            max(adjusted_kwh - baseline_kwh) as gain_kwh,
            bool_and(reduction_kwh - (adjusted_kwh - baseline_kwh) >= required_kwh) as is_met_anyway
        from adjusted
        join marts.reductions using (object_id, day)
        join marts.baselines using (device_id, day, hour)
        group by all
    )
    select adjusted.*, gain_kwh, is_met_anyway,
        {metering_files("adjusted.device_id", "[adjusted.adjustment_day, adjusted.day]")} as files
    from adjusted join spreads using (device_id, day) join gains using (device_id, day)
    where adjustment_kwh >= $deviations * deviation_kwh
"""


def raised_before_event(scope: Scope) -> Iterator[Flag]:
    for row in scope.select(
        RAISED,
        of_baseline=thresholds.RAISE_SHARE_OF_BASELINE,
        of_capacity=thresholds.RAISE_SHARE_OF_CAPACITY,
        deviations=thresholds.RAISE_DEVIATIONS,
    ):
        if not row.met:
            outcome = "The event failed all the same."
        elif row.is_met_anyway:
            outcome = "The event would have been met without it."
        else:
            outcome = "Without it the event would have failed."
        message = (
            f"In the adjustment hours ({', '.join(map(str, row.adjustment_hours))}) of "
            f"{row.adjustment_day} the load was {amount(row.load_sum_kwh / row.hours)} kWh an "
            f"hour, against a baseline of {amount(row.baseline_sum_kwh / row.hours)}. That raised "
            f"the event's baseline by up to {amount(row.gain_kwh)} kWh an hour, with a capacity "
            f"of {amount(row.capacity_kw)} kW. {outcome}"
        )
        subject = (row.aggregator_id, row.object_id, row.device_id, row.day)
        yield Flag(FlagCode.RAISED_BEFORE_EVENT, *subject, message, row.files)
