-- Rule 11.
with days as (
    select
        terms.aggregator_id,
        terms.object_id,
        planned.day,
        settings.object_ready_when
    from {{ planned('readiness') }} as planned
    inner join {{ ref('working_days') }} using (day)
    inner join {{ source('rules', 'contract_terms') }} as terms using (aggregator_id)
    inner join {{ source('rules', 'settings') }} as settings
        on planned.day between settings.edition and settings.end_date
    where planned.day between terms.start_date and terms.end_date
),

metered as (
    select distinct
        aggregator_id,
        device_id,
        day
    from {{ ref('meter_days') }}
    inner join {{ planned('readiness') }} as planned using (aggregator_id, day)
)

select
    days.aggregator_id,
    days.object_id,
    days.day,
    coalesce(case days.object_ready_when
        when 'any_device' then bool_or(devices.is_ready)
        when 'all_devices' then bool_and(devices.is_ready)
    end, false) as ready,
    case
        when not ready
            then coalesce(
                string_agg(distinct devices.reason, ', ' order by devices.reason), 'no_device'
            )
    end as reason,
    count(metered.device_id) = count(devices.device_id) as is_metered
from days
left join {{ ref('device_readiness') }} as devices using (aggregator_id, object_id, day)
left join metered using (aggregator_id, device_id, day)
group by days.aggregator_id, days.object_id, days.day, days.object_ready_when
