{{ config(materialized='partitions', meta={'target_name': 'history'}) }}

-- Rule 1. Most devices have one meter, and nothing to add up.
with readings as not materialized (
    select
        readings.*,
        counts.meters,
        counts.meters = 1 and readings.sign = 1 as is_whole_load
    from {{ ref('stg_readings') }} as readings
    inner join {{ ref('meter_counts') }} as counts
        on
            readings.device_id = counts.device_id
            and readings.day between counts.start_date and counts.end_date
),

loads as (
    select
        aggregator_id,
        device_id,
        day,
        hourly_kwh::decimal(24, 9)[] as load_kwh
    from readings
    where is_whole_load and hourly_kwh is not null
    union all
    select
        aggregator_id,
        device_id,
        day,
        {{ sum_by_hour('hourly_kwh', 'sign', 'decimal(24, 9)') }} as load_kwh
    from readings
    where not is_whole_load
    group by aggregator_id, device_id, day
    having count(hourly_kwh) = any_value(meters)
)

select * from loads
order by day
