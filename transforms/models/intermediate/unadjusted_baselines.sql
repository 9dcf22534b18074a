-- Rule 6: the mean of ten days.
select
    window_days.device_id,
    window_days.month,
    window_days.day,
    max(window_days.window_day, 2) as last_window_days,
    {{ sum_by_hour('loads.load_kwh', '0.1', 'decimal(25, 10)') }} as baseline_kwh
from {{ ref('window_days') }} as window_days
inner join {{ ref('hourly_loads') }} as loads
    on
        window_days.aggregator_id = loads.aggregator_id
        and window_days.device_id = loads.device_id
        and window_days.window_day = loads.day
group by window_days.device_id, window_days.month, window_days.day
