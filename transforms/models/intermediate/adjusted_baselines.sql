{{ config(materialized='view') }}

-- Rule 7.
with hours as (
    select
        adjustments.*,
        unnest(range(1, 25))::tinyint as hour,
        unnest(baselines.baseline_kwh) as baseline_kwh,
        unnest(loads.load_kwh) as load_kwh
    from {{ ref('adjustments') }} as adjustments
    inner join {{ ref('unadjusted_baselines') }} as baselines using (device_id, month, day)
    left join {{ ref('hourly_loads') }} as loads using (aggregator_id, device_id, day)
),

limits as (
    select
        *,
        abs(baseline_kwh) * adjustment_limit as limit_kwh
    from hours
)

select
    target_name,
    device_id,
    month,
    day,
    hour,
    load_kwh,
    baseline_kwh,
    divisor,
    baseline_kwh * divisor
    + {{ within('deviation_sum_kwh', 'limit_kwh * divisor') }} as scaled_adjusted_kwh,
    -- The limit has more places than the result, and rounding them off is slow.
    case
        when abs(adjustment_kwh) <= limit_kwh then (baseline_kwh + adjustment_kwh)::decimal(30, 12)
        else (baseline_kwh + {{ within('adjustment_kwh', 'limit_kwh') }})::decimal(30, 12)
    end as adjusted_kwh
from limits
