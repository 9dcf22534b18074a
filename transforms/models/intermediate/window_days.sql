with wanted as (
    select distinct
        device_id,
        month,
        unnest([day, adjustment_day]) as day
    from {{ ref('assessed_days') }}
),

windows as (
    select windows.*
    from {{ ref('windows') }} as windows
    inner join wanted using (device_id, month, day)
),

numbers as (
    select
        aggregator_id,
        device_id,
        month,
        day,
        first_number + unnest(range(10)) as typical_days_before
    from windows
    where sifted_days is null
)

select
    numbers.aggregator_id,
    numbers.device_id,
    numbers.month,
    numbers.day,
    typical.day as window_day
from numbers
inner join {{ ref('recent_days') }} as typical using (device_id, month, typical_days_before)
where typical.is_typical
union all
select
    aggregator_id,
    device_id,
    month,
    day,
    unnest(sifted_days) as window_day
from windows
