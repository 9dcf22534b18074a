-- An RRMSE day is adjusted by a day of its window, and that day has a window of its own.
with spans as (
    select
        plan.aggregator_id,
        min(
            plan.day - 2 * settings.window_lookback_days
            - if(plan.stage = 'eligibility', settings.eligibility_lookback_days, 0)
        ) as first_day,
        max(plan.day) as last_day
    from {{ source('build', 'plan') }} as plan
    cross join {{ source('rules', 'settings') }} as settings
    where plan.stage in ('eligibility', 'results')
    group by plan.aggregator_id
)

select
    days.device_id,
    days.day,
    days.is_typical,
    count(*) filter (where days.is_typical) over (partition by days.device_id order by days.day)
    - days.is_typical::integer as typical_days_before
from {{ ref('device_days') }} as days
inner join spans
    on
        days.aggregator_id = spans.aggregator_id
        and days.day between spans.first_day and spans.last_day
