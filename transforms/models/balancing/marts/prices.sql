select
    quarters.market,
    quarters.month,
    quarters.day,
    quarters.quarter as time,
    quarters.minutes,
    quarters.day_ahead,
    quarters.imbalance,
    quarters.surplus,
    quarters.shortfall,
    quarters.computed_surplus,
    quarters.computed_shortfall
from {{ ref('price_quarters') }} as quarters
inner join {{ source('build', 'market_plan') }} as plan using (month)
where
    quarters.quarter = {{ period_start('quarters.quarter', 'quarters.minutes', 'plan.starts_at') }}
order by quarters.quarter
