with months as (
    select distinct
        aggregator_id,
        date_trunc('month', day)::date as month
    from {{ source('build', 'batch') }}
    where target_name in ('eligibility', 'readiness')
)

select
    devices.aggregator_id,
    devices.object_id,
    devices.device_id,
    months.month,
    terms.price_zone,
    devices.method,
    devices.has_adjustment,
    devices.max_base_load_kw,
    devices.conditional_max_load_kw
from months
inner join {{ source('rules', 'contract_terms') }} as terms
    on
        months.aggregator_id = terms.aggregator_id
        and months.month between date_trunc('month', terms.start_date) and terms.end_date
inner join {{ source('rules', 'devices') }} as devices on terms.object_id = devices.object_id
