select
    day,
    date_trunc('month', day)::date as month,
    lag(day) over (order by day) as working_day_before,
    lag(day, 2) over (order by day) as second_working_day_before
from {{ source('build', 'calendar') }}
where is_working
