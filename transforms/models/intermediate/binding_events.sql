{{ config(materialized='partitions', meta={'target_name': 'history'}) }}

-- Rule 3.
with declared as (
    select distinct
        object_id,
        day
    from {{ ref('device_declarations') }}
    where is_declared
)

select
    notices.aggregator_id,
    notices.object_id,
    notices.day,
    notices.start_hour,
    terms.capacity_mw,
    notices.sha256,
    notices.start_hour + terms.duration_hours - 1 as end_hour
from {{ ref('stg_notices') }} as notices
inner join declared using (object_id, day)
inner join {{ ref('working_days') }} using (day)
inner join {{ source('rules', 'contract_terms') }} as terms
    on
        notices.aggregator_id = terms.aggregator_id
        and notices.object_id = terms.object_id
        and notices.day between terms.start_date and terms.end_date
where
    notices.event_occurred
    and notices.reduction_needed
    -- Intake refuses an overrun, but a contract can be lengthened after its notice came.
    and end_hour <= 24
