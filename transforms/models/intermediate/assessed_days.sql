with contract_days as (
    select
        days.device_id,
        working_days.month,
        days.day
    from {{ ref('device_days') }} as days
    inner join {{ planned('readiness') }} as planned using (aggregator_id, day)
    inner join {{ ref('working_days') }} as working_days using (day)
    where days.is_under_contract
),

-- Rule 8.
rrmse_days as (
    select
        months.device_id,
        months.month,
        windows.day
    from {{ ref('device_months') }} as months
    inner join {{ planned('eligibility') }} as planned
        on months.aggregator_id = planned.aggregator_id and months.month = planned.day
    inner join {{ ref('windows') }} as windows on months.device_id = windows.device_id
    cross join {{ source('rules', 'settings') }} as settings
    where
        months.method = 'baseline'
        and windows.is_typical
        and windows.day < months.month
        and windows.day >= months.month - settings.eligibility_lookback_days
    qualify row_number() over (
        partition by months.device_id, months.month order by windows.day desc
    ) <= 20
)

select
    *,
    'readiness' as target_name
from contract_days
union all
select
    *,
    'eligibility' as target_name
from rrmse_days
