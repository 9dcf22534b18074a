select
    readings.aggregator_id,
    readings.device_id,
    readings.day,
    readings.point_code,
    readings.channel,
    readings.hourly_kwh,
    readings.unusable_code,
    readings.sha256,
    readings.line
from {{ source('ledger', 'own_readings') }} as readings
inner join {{ planned('history') }} as planned using (aggregator_id, day)
cross join {{ source('rules', 'settings') }} as settings
where readings.counts
qualify row_number() over (
    partition by readings.device_id, readings.point_code, readings.channel, readings.day
    order by {{ precedence('readings') }}
) = 1
