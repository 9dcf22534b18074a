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
inner join {{ source('ledger', 'numbered_messages') }} as messages using (message_id)
where readings.counts
qualify row_number() over (
    partition by readings.device_id, readings.point_code, readings.channel, readings.day
    order by messages.precedence desc
) = 1
