{{ config(materialized='partitions', meta={'target_name': 'history'}) }}

-- Rule 4. A device that is not under contract with an aggregator may still have history with it.
with days as (
    select
        owners.aggregator_id,
        owners.device_id,
        planned.day
    from {{ planned('history') }} as planned
    inner join {{ ref('working_days') }} using (day)
    inner join {{ source('rules', 'device_owners') }} as owners using (aggregator_id)
    where planned.day between owners.history_from and owners.history_until
),

contracts as (
    select
        devices.aggregator_id,
        devices.object_id,
        devices.device_id,
        greatest(devices.start_date, terms.start_date) as start_date,
        least(devices.end_date, terms.end_date) as end_date
    from {{ source('rules', 'devices') }} as devices
    inner join {{ source('rules', 'contract_terms') }} as terms using (object_id)
),

facts as (
    select
        days.aggregator_id,
        contracts.object_id,
        days.device_id,
        days.day,
        declarations.sha256 as availability_sha256,
        contracts.object_id is not null as is_under_contract,
        coalesce(declarations.is_declared, false) as is_declared,
        loads.day is not null as has_data,
        events.day is not null as has_binding_event
    from days
    left join {{ ref('hourly_loads') }} as loads using (aggregator_id, device_id, day)
    left join contracts
        on
            days.aggregator_id = contracts.aggregator_id
            and days.device_id = contracts.device_id
            and days.day between contracts.start_date and contracts.end_date
    left join {{ ref('device_declarations') }} as declarations
        on
            contracts.object_id = declarations.object_id
            and days.device_id = declarations.device_id
            and days.day = declarations.day
    left join {{ ref('binding_events') }} as events
        on contracts.object_id = events.object_id and days.day = events.day
)

select
    *,
    has_data and not has_binding_event and (is_declared or not is_under_contract) as is_typical
from facts
order by day
