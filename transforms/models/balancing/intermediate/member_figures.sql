{% set figures = ['forecast_mwh', 'actual_mwh', 'contracted_mwh', 'sold_mwh'] %}

with files as (
    select
        messages.message_id,
        row_number() over (order by {{ lateness('messages') }}) as lateness
    from {{ source('ledger', 'messages') }} as messages
    where messages.counts and messages.kind = 'output'
),

stated as (
    select
        output.member_id,
        plan.month,
        {{ period_start('output.time', 60, 'plan.starts_at') }} as hour,
        output.time,
        output.minutes,
        files.lateness,
        unnest({{ figures }}) as figure,
        unnest([{{ figures | join(', ') }}]) as mwh
    from {{ source('ledger', 'member_output') }} as output
    inner join files using (message_id)
    inner join {{ source('build', 'market_plan') }} as plan
        on output.time >= plan.starts_at and output.time < plan.ends_at
),

-- Energy cannot be split between resolutions, so an hour takes that of its latest file.
comparable as (
    select *
    from stated
    where mwh is not null
    qualify minutes = arg_max(minutes, lateness) over (partition by member_id, figure, hour)
)

select
    member_id,
    month,
    hour,
    time,
    minutes,
    figure,
    arg_max(mwh, lateness) as mwh
from comparable
group by member_id, month, hour, time, minutes, figure
