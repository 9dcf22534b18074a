{{ config(materialized='partitions', meta={'target_name': 'history'}) }}

-- Rule 1. Most devices have one meter, and nothing to add up.
with meters as (
    select
        *,
        count(*) over (partition by device_id) as device_meters,
        device_meters = 1 and sign = 1 as is_whole_load
    from {{ source('rules', 'meters') }}
),

loads as (
    select
        readings.aggregator_id,
        readings.device_id,
        readings.day,
        readings.hourly_kwh::decimal(24, 9)[] as load_kwh
    from {{ ref('stg_readings') }} as readings
    inner join meters using (device_id, point_code, channel)
    where meters.is_whole_load and readings.hourly_kwh is not null
    union all
    select
        readings.aggregator_id,
        readings.device_id,
        readings.day,
        {{ sum_by_hour('readings.hourly_kwh', 'meters.sign', 'decimal(24, 9)') }} as load_kwh
    from {{ ref('stg_readings') }} as readings
    inner join meters using (device_id, point_code, channel)
    where not meters.is_whole_load
    group by readings.aggregator_id, readings.device_id, readings.day
    having count(readings.hourly_kwh) = any_value(meters.device_meters)
)

select * from loads
order by day
