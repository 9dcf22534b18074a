-- Rule 12, for each ready device.
with zones as (
    select
        price_zone,
        count(*)::tinyint as divisor
    from {{ source('rules', 'zone_hours') }}
    where is_adjustment
    group by price_zone
),

hours as (
    select
        devices.aggregator_id,
        devices.object_id,
        devices.device_id,
        devices.day,
        devices.conditional_max_kw,
        months.method,
        months.max_base_load_kw,
        zones.divisor,
        unnest(generate_series(events.start_hour, events.end_hour))::tinyint as hour,
        unnest(list_slice(loads.load_kwh, events.start_hour, events.end_hour)) as load_kwh
    from {{ ref('binding_events') }} as events
    inner join {{ planned('readiness') }} as planned using (aggregator_id, day)
    inner join {{ ref('device_readiness') }} as devices using (aggregator_id, object_id, day)
    inner join {{ ref('hourly_loads') }} as loads using (aggregator_id, device_id, day)
    inner join {{ ref('device_months') }} as months
        on devices.device_id = months.device_id and date_trunc('month', devices.day) = months.month
    inner join zones on months.price_zone = zones.price_zone
    where devices.is_ready
)

select
    hours.aggregator_id,
    hours.object_id,
    hours.device_id,
    hours.day,
    hours.hour,
    hours.load_kwh,
    hours.divisor,
    case
        when hours.method = 'baseline'
            then baselines.scaled_adjusted_kwh - hours.load_kwh * hours.divisor
        when
            max(hours.load_kwh) over (partition by hours.device_id, hours.day)
            <= hours.max_base_load_kw
            then greatest(0, hours.conditional_max_kw - hours.max_base_load_kw) * hours.divisor
        else 0
    end as scaled_reduction_kwh
from hours
left join {{ ref('adjusted_baselines') }} as baselines
    on
        hours.device_id = baselines.device_id
        and hours.day = baselines.day
        and hours.hour = baselines.hour
        and baselines.target_name = 'readiness'
