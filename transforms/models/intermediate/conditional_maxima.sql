-- Rule 9.
with days as (
    select
        assessed.device_id,
        assessed.month,
        assessed.day,
        months.conditional_max_load_kw as stated_kw,
        months.conditional_maximum,
        months.peak_hours
    from {{ ref('assessed_days') }} as assessed
    inner join {{ ref('device_months') }} as months using (device_id, month)
    where months.method = 'max_base_load'
),

peaks as (
    select
        days.device_id,
        days.day,
        days.conditional_maximum,
        list_max(list_select(loads.load_kwh, days.peak_hours)) as peak_kw
    from days
    inner join {{ ref('window_days') }} as window_days using (device_id, month, day)
    inner join {{ ref('hourly_loads') }} as loads
        on
            window_days.aggregator_id = loads.aggregator_id
            and window_days.device_id = loads.device_id
            and window_days.window_day = loads.day
),

measured as (
    select
        device_id,
        day,
        case conditional_maximum
            when 'mean_peak' then sum(peak_kw * 0.1)
            when 'highest_peak' then max(peak_kw)
        end::decimal(25, 10) as measured_kw
    from peaks
    group by device_id, day, conditional_maximum
)

select
    days.device_id,
    days.day,
    measured.measured_kw,
    coalesce(days.stated_kw, measured.measured_kw) as conditional_max_kw
from days
left join measured using (device_id, day)
