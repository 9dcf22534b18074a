-- Rule 2.
select
    devices.aggregator_id,
    devices.object_id,
    devices.device_id,
    declarations.day,
    declarations.sha256,
    declarations.is_ready
    and list_contains(declarations.ready_device_ids, devices.device_id) as is_declared
from {{ ref('stg_declarations') }} as declarations
inner join {{ source('rules', 'devices') }} as devices using (aggregator_id, object_id)
where declarations.day between devices.start_date and devices.end_date
