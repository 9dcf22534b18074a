-- Rule 7. The mean of three hours is no decimal, so the sum and its divisor are carried apart.
with days as (
    select
        assessed.target_name,
        assessed.aggregator_id,
        assessed.device_id,
        assessed.month,
        assessed.day,
        months.adjustment_hours as hours,
        months.adjustment_limit,
        -- At most one working day lies between the two, so in the window it is among the last two.
        if(
            list_contains(baselines.last_window_days, assessed.adjustment_day),
            assessed.adjustment_day,
            null
        ) as adjustment_day
    from {{ ref('assessed_days') }} as assessed
    inner join {{ ref('device_months') }} as months using (device_id, month)
    inner join {{ ref('unadjusted_baselines') }} as baselines using (device_id, month, day)
    where months.method = 'baseline'
)

select
    days.target_name,
    days.aggregator_id,
    days.device_id,
    days.month,
    days.day,
    days.adjustment_limit,
    baselines.day as adjustment_day,
    len(days.hours)::tinyint as divisor,
    coalesce(
        list_sum(list_select(loads.load_kwh, days.hours))::decimal(27, 10)
        - list_sum(list_select(baselines.baseline_kwh, days.hours))::decimal(27, 10),
        0
    ) as deviation_sum_kwh,
    {{ quotient('deviation_sum_kwh', 'divisor') }} as adjustment_kwh
from days
left join {{ ref('unadjusted_baselines') }} as baselines
    on
        days.device_id = baselines.device_id
        and days.month = baselines.month
        and days.adjustment_day = baselines.day
left join {{ ref('hourly_loads') }} as loads
    on
        days.aggregator_id = loads.aggregator_id
        and days.device_id = loads.device_id
        and days.adjustment_day = loads.day
