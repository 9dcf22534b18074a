-- Rule 5. Typical days are numbered by how many came before, so a window is a run of numbers.
with usual as (
    select
        days.aggregator_id,
        days.device_id,
        days.month,
        days.day,
        days.is_typical,
        oldest.typical_days_before as first_number,
        months.low_day_share,
        days.day - months.window_lookback_days as earliest_day
    from {{ ref('recent_days') }} as days
    inner join {{ ref('device_months') }} as months using (device_id, month)
    inner join {{ ref('recent_days') }} as oldest
        on
            days.device_id = oldest.device_id
            and days.month = oldest.month
            and days.typical_days_before - 10 = oldest.typical_days_before
    where oldest.is_typical and oldest.day >= earliest_day
),

-- Where low days are passed over, a window is no longer a run.
candidates as (
    select
        usual.device_id,
        usual.month,
        usual.day,
        usual.low_day_share,
        typical.day as typical_day,
        list_sum(loads.load_kwh)::decimal(28, 9) as daily_kwh,
        sum(daily_kwh) filter (where typical.typical_days_before >= usual.first_number)
            over (partition by usual.device_id, usual.month, usual.day) as window_kwh
    from usual
    inner join {{ ref('recent_days') }} as typical using (aggregator_id, device_id, month)
    inner join {{ ref('hourly_loads') }} as loads
        on
            typical.aggregator_id = loads.aggregator_id
            and typical.device_id = loads.device_id
            and typical.day = loads.day
    where
        usual.low_day_share > 0
        and typical.is_typical
        and typical.day between usual.earliest_day and usual.day - 1
),

sifted as (
    select
        device_id,
        month,
        day,
        max(typical_day, 10) filter (
            where window_kwh <= 0 or 10 * daily_kwh >= low_day_share * window_kwh::decimal(30, 9)
        ) as sifted_days
    from candidates
    group by device_id, month, day
)

select
    usual.aggregator_id,
    usual.device_id,
    usual.month,
    usual.day,
    usual.is_typical,
    usual.first_number,
    sifted.sifted_days
from usual
left join sifted using (device_id, month, day)
where usual.low_day_share = 0 or len(sifted.sifted_days) = 10
