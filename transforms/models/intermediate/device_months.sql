-- A month is settled under its own edition, also where it looks back at earlier days.
with months as (
    select distinct
        aggregator_id,
        date_trunc('month', day)::date as month
    from {{ source('build', 'batch') }}
    where target_name in ('eligibility', 'readiness')
),

zones as (
    select
        edition,
        price_zone,
        list(hour order by hour) filter (where is_peak) as peak_hours,
        list(hour order by hour) filter (where is_adjustment) as adjustment_hours
    from {{ source('rules', 'zone_hours') }}
    group by edition, price_zone
)

select
    devices.aggregator_id,
    devices.object_id,
    devices.device_id,
    months.month,
    terms.price_zone,
    devices.method,
    devices.has_adjustment,
    devices.max_base_load_kw,
    devices.conditional_max_load_kw,
    zones.peak_hours,
    zones.adjustment_hours,
    settings.edition,
    settings.window_lookback_days,
    settings.low_day_share,
    settings.adjustment_limit,
    settings.adjust_after_day_off,
    settings.eligibility_lookback_days,
    settings.rrmse_limit,
    settings.settle_untested,
    settings.conditional_maximum,
    coalesce(devices.adjustment_day, settings.adjustment_day) as adjusted_by
from months
inner join {{ source('rules', 'contract_terms') }} as terms
    on
        months.aggregator_id = terms.aggregator_id
        and months.month between date_trunc('month', terms.start_date) and terms.end_date
inner join {{ source('rules', 'devices') }} as devices
    on
        terms.object_id = devices.object_id
        and months.month between date_trunc('month', devices.start_date) and devices.end_date
inner join {{ source('rules', 'settings') }} as settings
    on months.month between settings.edition and settings.end_date
inner join zones on settings.edition = zones.edition and terms.price_zone = zones.price_zone
-- A row that is in force only on days off is never assessed.
where exists (
    select 1 from {{ ref('working_days') }} as days
    where days.month = months.month and days.day between devices.start_date and devices.end_date
)
