with sums as (
    select
        grid.group_id,
        members.member_id,
        grid.month,
        grid.clock::date as day,
        grid.time,
        grid.minutes,
        {%- for figure in ['forecast', 'actual', 'contracted', 'sold', 'bid'] %}
            sum(figures.minutes) filter (where figure = '{{ figure }}_mwh') as {{ figure }}_minutes,
            -- Part of a period is no figure for it.
            if(
                {{ figure }}_minutes = grid.minutes,
                sum(figures.mwh) filter (where figure = '{{ figure }}_mwh'),
                null
            )::decimal(20, 6) as {{ figure }},
        {%- endfor %}
        -- Only the times of an order are stated, so part of a period counts here.
        coalesce(sum(figures.mwh) filter (where figure = 'curtailed_mwh'), 0)::decimal(20, 6)
            as curtailed,
        coalesce(max(figures.precedence) filter (where figure = 'bid_mwh'), 0)
        > coalesce(max(figures.precedence) filter (where figure = 'sold_mwh'), 0) as is_sold_as_bid,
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
    (actual + curtailed)::decimal(20, 6) as actual_mwh,
    if(contracted_minutes is null, 0, contracted) as contracted_mwh,
    case
        when is_sold_as_bid then (bid + contracted_mwh)::decimal(20, 6)
        when sold_minutes is null then forecast
        else sold
    end as sold_mwh,
    curtailed as curtailed_mwh
from sums
order by time
