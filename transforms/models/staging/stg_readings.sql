with readings as not materialized (
    select readings.*
    from {{ source('ledger', 'own_readings') }} as readings
    inner join {{ planned('history') }} as planned using (aggregator_id, day)
    where readings.counts and readings.day between readings.history_from and readings.history_until
),

-- Few days are sent twice, and ranking every reading with its hours would take twice as long.
rivals as (
    select
        message_id,
        precedence
    from {{ source('ledger', 'numbered_messages') }}
    where kind = '80020'
    qualify count(*) over (partition by sender, day) > 1
),

overtaken as (
    select
        readings.message_id,
        readings.device_id,
        readings.point_code,
        readings.channel
    from readings
    inner join rivals using (message_id)
    qualify row_number() over (
        partition by
            readings.aggregator_id, readings.device_id, readings.point_code, readings.channel,
            readings.day
        order by rivals.precedence desc
    ) > 1
)

select
    readings.aggregator_id,
    readings.device_id,
    readings.day,
    readings.point_code,
    readings.channel,
    readings.sign,
    readings.hourly_kwh,
    readings.unusable_code,
    readings.sha256,
    readings.line
from readings
anti join overtaken using (message_id, device_id, point_code, channel)
