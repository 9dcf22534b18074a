-- Rule 7. The mean of three hours is no decimal, so the sum and its divisor are carried apart.
with zones as (
    select
        price_zone,
        list(hour order by hour) as hours
    from {{ source('rules', 'zone_hours') }}
    where is_adjustment
    group by price_zone
),

days as (
    select
        assessed.*,
        zones.hours,
        -- No working day lies between the two, so if it is in the window it is the last there.
        case
            when months.has_adjustment and baselines.last_window_day = working_days.adjustment_day
                then working_days.adjustment_day
        end as adjustment_day
    from {{ ref('assessed_days') }} as assessed
    inner join {{ ref('device_months') }} as months using (device_id, month)
    inner join {{ ref('unadjusted_baselines') }} as baselines using (device_id, day)
    inner join {{ ref('working_days') }} as working_days using (day)
    inner join zones using (price_zone)
    where months.method = 'baseline'
)

select
    days.target_name,
    days.device_id,
    days.month,
    days.day,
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
    on days.device_id = baselines.device_id and days.adjustment_day = baselines.day
left join {{ ref('hourly_loads') }} as loads
    on days.device_id = loads.device_id and days.adjustment_day = loads.day
