{% set figures = [
    'forecast_mwh', 'actual_mwh', 'contracted_mwh', 'sold_mwh', 'curtailed_mwh', 'bid_mwh'
] %}

with stated as (
    select
        output.member_id,
        plan.month,
        {{ period_start('output.time', 60, 'plan.starts_at') }} as hour,
        output.time,
        output.minutes,
        files.precedence,
        unnest({{ figures }}) as figure,
        unnest([{{ figures | join(', ') }}]) as mwh
    from {{ source('ledger', 'member_output') }} as output
    inner join {{ source('ledger', 'feed_files') }} as files using (message_id)
    inner join {{ source('build', 'market_plan') }} as plan
        on output.time >= plan.starts_at and output.time < plan.ends_at
),

-- Energy cannot be split between resolutions, so an hour takes that of its latest file.
comparable as (
    select *
    from stated
    where mwh is not null
    qualify minutes = arg_max(minutes, precedence) over (partition by member_id, figure, hour)
)

select
    member_id,
    month,
    hour,
    time,
    minutes,
    figure,
    arg_max(mwh, precedence) as mwh,
    max(precedence) as precedence
from comparable
group by member_id, month, hour, time, minutes, figure
