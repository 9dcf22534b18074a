with sums as (
    select
        grid.group_id,
        members.member_id,
        grid.month,
        grid.clock::date as day,
        grid.time,
        grid.minutes,
        {%- for figure in ['forecast', 'actual', 'contracted', 'sold'] %}
            sum(figures.minutes) filter (where figure = '{{ figure }}_mwh') as {{ figure }}_minutes,
            -- Part of a period is no figure for it.
            if(
                {{ figure }}_minutes = grid.minutes,
                sum(figures.mwh) filter (where figure = '{{ figure }}_mwh'),
                null
            )::decimal(20, 6) as {{ figure }},
        {%- endfor %}
        grid.hour
    from {{ ref('group_grid') }} as grid
    inner join {{ source('rules', 'members') }} as members
        on
            grid.group_id = members.group_id
            and grid.clock::date between members.start_date and members.end_date
    left join {{ ref('member_figures') }} as figures
        on
            members.member_id = figures.member_id
            and grid.hour = figures.hour
            and grid.time = {{ period_start('figures.time', 'grid.minutes', 'grid.hour') }}
    group by
        grid.group_id, members.member_id, grid.month, grid.clock, grid.hour, grid.time, grid.minutes
)

select
    group_id,
    member_id,
    month,
    day,
    time,
    forecast as forecast_mwh,
    actual as actual_mwh,
    if(contracted_minutes is null, 0, contracted) as contracted_mwh,
    if(sold_minutes is null, forecast, sold) as sold_mwh
from sums
order by time
