with assessed as (
    select
        plan.aggregator_id,
        min(
            plan.day - if(plan.target_name = 'eligibility', settings.eligibility_lookback_days, 0)
        ) as first_day,
        max(plan.day) as last_day
    from {{ source('build', 'batch') }} as plan
    cross join {{ source('rules', 'settings') }} as settings
    where plan.target_name in ('eligibility', 'readiness')
    group by plan.aggregator_id
),

-- The day that adjusts the first one has a window of its own.
spans as (
    select
        assessed.aggregator_id,
        assessed.last_day,
        min(least(working_days.day, working_days.adjustment_day) - settings.window_lookback_days)
            as first_day
    from assessed
    inner join {{ ref('working_days') }} as working_days
        on working_days.day between assessed.first_day and assessed.last_day
    cross join {{ source('rules', 'settings') }} as settings
    group by assessed.aggregator_id, assessed.last_day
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
