with wanted as (
    select distinct
        assessed.device_id,
        unnest([assessed.day, working_days.adjustment_day]) as day
    from {{ ref('assessed_days') }} as assessed
    inner join {{ ref('working_days') }} as working_days using (day)
),

numbers as (
    select
        windows.device_id,
        windows.day,
        windows.first_number + unnest(range(10)) as typical_days_before
    from {{ ref('windows') }} as windows
    inner join wanted using (device_id, day)
)

select
    numbers.device_id,
    numbers.day,
    typical.day as window_day
from numbers
inner join {{ ref('recent_days') }} as typical using (device_id, typical_days_before)
where typical.is_typical
