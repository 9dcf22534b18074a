-- Rule 11.
select
    devices.aggregator_id,
    devices.object_id,
    devices.day,
    case any_value(settings.object_ready_when)
        when 'any_device' then bool_or(devices.is_ready)
        when 'all_devices' then bool_and(devices.is_ready)
    end as ready,
    case
        when not ready then string_agg(distinct devices.reason, ', ' order by devices.reason)
    end as reason
from {{ ref('device_readiness') }} as devices
inner join {{ planned('readiness') }} as planned using (aggregator_id, day)
cross join {{ source('rules', 'settings') }} as settings
group by devices.aggregator_id, devices.object_id, devices.day
