select
    group_id,
    month,
    count(*)::integer as periods,
    count(left_out)::integer as periods_left_out,
    round(sum(error_cost), 2)::decimal(24, 2) as error_cost,
    round(sum(imbalance_payment), 2)::decimal(24, 2) as imbalance_payment
from {{ ref('group_periods') }}
inner join {{ source('build', 'market_plan') }} using (month)
group by group_id, month
