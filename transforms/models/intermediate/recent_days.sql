with assessed as (
    select
        plan.aggregator_id,
        date_trunc('month', plan.day)::date as month,
        any_value(settings.window_lookback_days) as lookback_days,
        min(
            plan.day - if(plan.target_name = 'eligibility', settings.eligibility_lookback_days, 0)
        ) as first_day,
        max(plan.day) as last_day
    from {{ source('build', 'batch') }} as plan
    inner join {{ source('rules', 'settings') }} as settings
        on plan.day between settings.edition and settings.end_date
    where plan.target_name in ('eligibility', 'readiness')
    group by plan.aggregator_id, month
),

-- The day that adjusts the first one has a window of its own.
spans as (
    select
        assessed.aggregator_id,
        assessed.month,
        assessed.last_day,
        min(
            least(days.day, days.working_day_before, days.second_working_day_before)
            - assessed.lookback_days
        ) as first_day
    from assessed
    inner join {{ ref('working_days') }} as days
        on days.day between assessed.first_day and assessed.last_day
    group by assessed.aggregator_id, assessed.month, assessed.last_day
)

select
    days.aggregator_id,
    days.device_id,
    months.month,
    days.day,
    days.is_typical,
    count(*) filter (where days.is_typical)
        over (partition by days.device_id, months.month order by days.day)
    - days.is_typical::integer as typical_days_before
from {{ ref('device_months') }} as months
inner join spans using (aggregator_id, month)
inner join {{ ref('device_days') }} as days using (aggregator_id, device_id)
where days.day between spans.first_day and spans.last_day
