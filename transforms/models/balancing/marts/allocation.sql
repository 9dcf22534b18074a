with sums as (
    select
        group_id,
        member_id,
        month,
        sum(standalone_cost) as alone,
        sum(v1_cost) as v1,
        sum(v2_cost) as v2
    from {{ ref('imbalances') }}
    inner join {{ source('build', 'market_plan') }} using (month)
    group by group_id, member_id, month
)

select
    group_id,
    member_id,
    month,
    round(sums.alone, 2)::decimal(24, 2) as standalone_cost,
    {{ to_kopecks('sums.v1', 'months.error_cost', 'group_id, month') }} as v1_cost,
    {{ to_kopecks('sums.v2', 'months.error_cost', 'group_id, month') }} as v2_cost,
    months.error_cost as group_cost
from sums
inner join {{ ref('group_months') }} as months using (group_id, month)
