-- Rule 5. Typical days are numbered by how many came before, so a window is a run of numbers.
select
    days.device_id,
    days.day,
    days.is_typical,
    oldest.typical_days_before as first_number
from {{ ref('recent_days') }} as days
inner join {{ ref('recent_days') }} as oldest
    on
        days.device_id = oldest.device_id
        and days.typical_days_before - 10 = oldest.typical_days_before
cross join {{ source('rules', 'settings') }} as settings
where oldest.is_typical and oldest.day >= days.day - settings.window_lookback_days
