{{ config(materialized='slices', meta={'stage': 'history'}) }}

-- Rule 1.
with meters as (
    select
        *,
        count(*) over (partition by device_id) as device_meters
    from {{ source('rules', 'meters') }}
)

select
    readings.aggregator_id,
    readings.device_id,
    readings.day,
    {{ sum_by_hour('readings.hourly_kwh', 'meters.sign', 'decimal(24, 9)') }} as load_kwh
from {{ ref('stg_readings') }} as readings
inner join meters using (device_id, point_code, channel)
group by readings.aggregator_id, readings.device_id, readings.day
having count(readings.hourly_kwh) = any_value(meters.device_meters)
order by readings.day
