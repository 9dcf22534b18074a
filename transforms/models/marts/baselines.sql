select
    months.aggregator_id,
    baselines.device_id,
    baselines.day,
    baselines.hour,
    baselines.baseline_kwh,
    baselines.adjusted_kwh,
    baselines.load_kwh
from {{ ref('adjusted_baselines') }} as baselines
inner join {{ ref('device_months') }} as months using (device_id, month)
where baselines.target_name = 'readiness'
