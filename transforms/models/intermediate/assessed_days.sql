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
    inner join {{ ref('windows') }} as windows using (device_id, month)
    where
        months.method = 'baseline'
        and windows.is_typical
        and windows.day < months.month
        and windows.day >= months.month - months.eligibility_lookback_days
    qualify row_number() over (
        partition by months.device_id, months.month order by windows.day desc
    ) <= 20
),

days as (
    select
        *,
        'readiness' as target_name
    from contract_days
    union all
    select
        *,
        'eligibility' as target_name
    from rrmse_days
)

select
    days.*,
    months.aggregator_id,
    -- Rule 7.
    case
        when not months.has_adjustment then null
        when not months.adjust_after_day_off and calendar.working_day_before < days.day - 1
            then null
        when months.adjusted_by = 'working_day_before' then calendar.working_day_before
        when months.adjusted_by = 'calendar_day_before' then days.day - 1
        else calendar.second_working_day_before
    end as adjustment_day
from days
inner join {{ ref('device_months') }} as months using (device_id, month)
inner join {{ ref('working_days') }} as calendar on days.day = calendar.day
