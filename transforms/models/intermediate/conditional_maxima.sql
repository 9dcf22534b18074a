-- Rule 9.
with zones as (
    select
        price_zone,
        list(hour) as peak_hours
    from {{ source('rules', 'zone_hours') }}
    where is_peak
    group by price_zone
),

days as (
    select
        assessed.device_id,
        assessed.day,
        months.conditional_max_load_kw as stated_kw,
        zones.peak_hours
    from {{ ref('assessed_days') }} as assessed
    inner join {{ ref('device_months') }} as months using (device_id, month)
    inner join zones using (price_zone)
    where months.method = 'max_base_load'
),

peaks as (
    select
        days.device_id,
        days.day,
        list_max(list_select(loads.load_kwh, days.peak_hours)) as peak_kw
    from days
    inner join {{ ref('window_days') }} as window_days using (device_id, day)
    inner join {{ ref('hourly_loads') }} as loads
        on window_days.device_id = loads.device_id and window_days.window_day = loads.day
),

measured as (
    select
        peaks.device_id,
        peaks.day,
        case any_value(settings.conditional_maximum)
            when 'mean_peak' then sum(peaks.peak_kw * 0.1)
            when 'highest_peak' then max(peaks.peak_kw)
        end::decimal(25, 10) as measured_kw
    from peaks
    cross join {{ source('rules', 'settings') }} as settings
    group by peaks.device_id, peaks.day
)

select
    days.device_id,
    days.day,
    measured.measured_kw,
    coalesce(days.stated_kw, measured.measured_kw) as conditional_max_kw
from days
left join measured using (device_id, day)
