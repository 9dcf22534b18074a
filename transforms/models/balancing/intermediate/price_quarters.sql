-- Files differ in resolution, so they correct each other quarter-hour by quarter-hour.
with quarters as (
    select
        prices.*,
        plan.month,
        plan.starts_at,
        prices.time + to_minutes(unnest(range(0, prices.minutes, 15))) as quarter,
        files.precedence
    from {{ source('ledger', 'prices') }} as prices
    inner join {{ source('ledger', 'feed_files') }} as files using (message_id)
    inner join {{ source('build', 'market_plan') }} as plan
        on prices.time >= plan.starts_at and prices.time < plan.ends_at
),

latest as (
    select
        market,
        month,
        starts_at,
        quarter,
        {%- for price in ['day_ahead', 'imbalance', 'surplus', 'shortfall'] %}
            arg_max({{ price }}, precedence) as {{ price }},
            arg_max(minutes, precedence) filter (where {{ price }} is not null)
                as {{ price }}_minutes,
        {%- endfor %}
        {{ market_clock('quarter', 'any_value(zones.timezone)') }}::date as day
    from quarters
    cross join {{ source('rules', 'market') }} as zones
    group by market, month, starts_at, quarter
),

extremes as (
    select
        latest.*,
        margins.margin,
        -- `least` alone would pass over a price that is missing.
        day_ahead is not null and imbalance is not null as has_both,
        if(has_both, least(day_ahead, imbalance), null) as lower_price,
        if(has_both, greatest(day_ahead, imbalance), null) as higher_price
    from latest
    asof left join {{ source('rules', 'imbalance_margins') }} as margins
        on latest.day >= margins.first_day
)

select
    market,
    month,
    day,
    quarter,
    min(least(day_ahead_minutes, imbalance_minutes, surplus_minutes, shortfall_minutes)) over (
        partition by market, {{ period_start('quarter', 60, 'starts_at') }}
    ) as minutes,
    day_ahead,
    imbalance,
    (lower_price - margin * abs(lower_price)::decimal(24, 6))::decimal(24, 10) as computed_surplus,
    (higher_price + margin * abs(higher_price)::decimal(24, 6))::decimal(24, 10)
        as computed_shortfall,
    coalesce(surplus, computed_surplus)::decimal(24, 10) as surplus,
    coalesce(shortfall, computed_shortfall)::decimal(24, 10) as shortfall
from extremes
