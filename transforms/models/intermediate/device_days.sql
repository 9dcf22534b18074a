{{ config(materialized='partitions', meta={'target_name': 'history'}) }}

-- Rule 4.
with days as (
    select
        devices.aggregator_id,
        devices.object_id,
        devices.device_id,
        planned.day
    from {{ planned('history') }} as planned
    inner join {{ ref('working_days') }} using (day)
    inner join {{ source('rules', 'devices') }} as devices using (aggregator_id)
),

facts as (
    select
        days.*,
        declarations.sha256 as availability_sha256,
        terms.object_id is not null as is_under_contract,
        coalesce(declarations.is_declared, false) as is_declared,
        loads.day is not null as has_data,
        events.day is not null as has_binding_event
    from days
    left join {{ ref('device_declarations') }} as declarations using (device_id, day)
    left join {{ ref('hourly_loads') }} as loads using (device_id, day)
    left join {{ ref('binding_events') }} as events
        on days.object_id = events.object_id and days.day = events.day
    left join {{ source('rules', 'contract_terms') }} as terms
        on days.object_id = terms.object_id and days.day between terms.start_date and terms.end_date
)

select
    *,
    has_data and not has_binding_event and (is_declared or not is_under_contract) as is_typical
from facts
order by day
