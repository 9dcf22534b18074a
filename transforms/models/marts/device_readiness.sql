-- Rule 10.
with windows as (
    select
        device_id,
        day,
        list_sort(list(window_day)) as window_days
    from {{ ref('window_days') }}
    group by device_id, day
),

days as (
    select
        months.aggregator_id,
        months.object_id,
        assessed.device_id,
        assessed.day,
        windows.window_days,
        adjustments.adjustment_day,
        adjustments.adjustment_kwh,
        maxima.conditional_max_kw,
        maxima.measured_kw as measured_max_kw,
        case
            when months.method = 'max_base_load'
                then if(maxima.conditional_max_kw is null, 'no_conditional_maximum', null)
            when windows.day is null then 'no_baseline'
            when eligibility.verdict = 'ineligible' then 'ineligible'
            when eligibility.verdict = 'untested' and not settings.settle_untested then 'untested'
        end as method_obstacle
    from {{ ref('assessed_days') }} as assessed
    inner join {{ ref('device_months') }} as months using (device_id, month)
    cross join {{ source('rules', 'settings') }} as settings
    left join {{ ref('eligibility') }} as eligibility using (device_id, month)
    left join {{ ref('adjustments') }} as adjustments using (target_name, device_id, month, day)
    left join {{ ref('conditional_maxima') }} as maxima using (device_id, day)
    left join windows using (device_id, day)
    where assessed.target_name = 'readiness'
)

select
    days.*,
    facts.is_declared,
    facts.has_data,
    case
        when not facts.is_declared then 'not_declared'
        when not facts.has_data then 'no_data'
        else days.method_obstacle
    end as reason,
    reason is null as is_ready
from days
inner join {{ ref('device_days') }} as facts using (device_id, day)
order by days.day
