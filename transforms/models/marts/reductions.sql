-- Rule 12, for the object. Its devices share a price zone, and so a divisor.
with hours as (
    select
        events.aggregator_id,
        events.object_id,
        events.day,
        unnest(generate_series(events.start_hour, events.end_hour))::tinyint as hour,
        events.capacity_mw::decimal(21, 6) * 1000 * settings.required_share_of_capacity
            as required_kwh
    from {{ ref('binding_events') }} as events
    inner join {{ planned('readiness') }} as planned using (aggregator_id, day)
    cross join {{ source('rules', 'settings') }} as settings
),

sums as (
    select
        hours.*,
        coalesce(any_value(devices.divisor), 1) as divisor,
        coalesce(sum(devices.scaled_reduction_kwh), 0) as scaled_reduction_kwh
    from hours
    left join {{ ref('event_hours') }} as devices using (object_id, day, hour)
    group by all
)

select
    aggregator_id,
    object_id,
    day,
    hour,
    required_kwh,
    {{ quotient('scaled_reduction_kwh', 'divisor') }} as reduction_kwh,
    scaled_reduction_kwh >= required_kwh * divisor as is_enough
from sums
