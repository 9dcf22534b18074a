select
    calendar.day,
    date_trunc('month', calendar.day)::date as month,
    case settings.adjustment_day
        when 'working_day_before' then lag(calendar.day) over (order by calendar.day)
        when 'calendar_day_before' then calendar.day - 1
    end as adjustment_day
from {{ source('build', 'calendar') }} as calendar
cross join {{ source('rules', 'settings') }} as settings
where calendar.is_working
