with errors as (
    select
        members.*,
        periods.error_cost as group_cost,
        members.actual_mwh - members.sold_mwh as member_imbalance_mwh,
        -- Nobody pays for the manager's coefficient: shares follow the member's own forecast.
        members.actual_mwh - members.forecast_mwh as error_mwh,
        {{ error_cost('error_mwh', 'periods') }} as standalone_cost,
        if(sign(error_mwh) = sign(periods.imbalance_mwh), abs(error_mwh), 0) as same_way_mwh
    from {{ ref('member_periods') }} as members
    inner join {{ source('build', 'market_plan') }} using (month)
    inner join {{ ref('group_periods') }} as periods using (group_id, time)
    where periods.left_out is null
),

weights as (
    select
        *,
        -- With nobody to charge, by forecast. With no forecast either, evenly.
        if(sum(abs(forecast_mwh)) over period > 0, abs(forecast_mwh), 1) as spare_weight,
        if(sum(same_way_mwh) over period > 0, same_way_mwh, spare_weight) as v1_weight,
        if(sum(abs(error_mwh)) over period > 0, abs(error_mwh), spare_weight) as v2_weight
    from errors
    window period as (partition by group_id, time)
)

select
    group_id,
    member_id,
    month,
    day,
    time,
    forecast_mwh,
    actual_mwh,
    member_imbalance_mwh as imbalance_mwh,
    error_mwh,
    standalone_cost,
    {{ share_of('group_cost', 'v1_weight', 'period') }} as v1_cost,
    {{ share_of('group_cost', 'v2_weight', 'period') }} as v2_cost
from weights
window period as (partition by group_id, time)
order by time
