with energy as (
    select
        group_id,
        time,
        sum(actual_mwh - sold_mwh) as imbalance_mwh,
        list(member_id order by member_id) filter (
            where actual_mwh + forecast_mwh + sold_mwh is null
        ) as missing_members
    from {{ ref('member_periods') }}
    inner join {{ source('build', 'market_plan') }} using (month)
    group by group_id, time
),

quarters as (
    select
        *,
        time + to_minutes(unnest(range(0, minutes, 15))) as quarter
    from {{ ref('group_grid') }}
),

-- Where prices are finer than the group's periods, a period takes their mean.
prices as (
    select
        quarters.group_id,
        quarters.time,
    {%- for price in ['day_ahead', 'surplus', 'shortfall'] %}
        if(
            count(priced.{{ price }}) = count(*),
            sum(priced.{{ price }})::decimal(26, 10) * (4 // count(*))::tinyint * 0.25,
            null
        )::decimal(24, 10) as {{ price }}{{ "," if not loop.last }}
    {%- endfor %}
    from quarters
    left join {{ ref('price_quarters') }} as priced using (market, quarter)
    group by quarters.group_id, quarters.time
),

periods as (
    select
        grid.group_id,
        grid.month,
        grid.clock::date as day,
        grid.time,
        grid.minutes,
        (hour(grid.clock) * 60 + minute(grid.clock))::smallint as minute_of_day,
        prices.day_ahead,
        prices.surplus,
        prices.shortfall,
        energy.missing_members,
        prices.day_ahead + prices.surplus + prices.shortfall is null as lacks_price,
        nullif(concat_ws(
            '; ',
            'no figure of ' || array_to_string(energy.missing_members[:10], ', ')
            || if(len(energy.missing_members) > 10, ' and others', ''),
            if(lacks_price, 'no price', null)
        ), '') as left_out,
        if(left_out is null, energy.imbalance_mwh, null)::decimal(18, 6) as imbalance_mwh
    from {{ ref('group_grid') }} as grid
    inner join energy using (group_id, time)
    inner join prices using (group_id, time)
)

select
    periods.*,
    {{ error_cost('periods.imbalance_mwh', 'periods') }} as error_cost,
    (
        periods.imbalance_mwh
        * if(periods.imbalance_mwh > 0, periods.surplus, periods.shortfall)::decimal(20, 10)
    )::decimal(34, 16) as imbalance_payment
from periods
order by periods.time
