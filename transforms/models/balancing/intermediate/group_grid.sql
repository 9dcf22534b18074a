-- Every period of a month in which the group has any figure. An hour is as coarse as its coarsest.
with resolutions as (
    select
        members.group_id,
        members.market,
        figures.month,
        figures.hour,
        max(figures.minutes) as minutes
    from {{ ref('member_figures') }} as figures
    inner join {{ source('rules', 'members') }} as members using (member_id)
    cross join {{ source('rules', 'market') }} as zones
    -- Zones are slow to convert, and most members have no dates.
    where
        if(
            members.start_date = '0001-01-01' and members.end_date = '9999-12-31',
            true,
            {{ market_clock('figures.hour', 'zones.timezone') }}::date
            between members.start_date and members.end_date
        )
    group by members.group_id, members.market, figures.month, figures.hour
),

months as (
    select distinct
        group_id,
        market,
        month
    from resolutions
),

hours as (
    select
        months.*,
        unnest(range(plan.starts_at, plan.ends_at, interval 1 hour)) as hour
    from months
    inner join {{ source('build', 'market_plan') }} as plan using (month)
),

periods as (
    select
        hours.*,
        coalesce(resolutions.minutes, 60)::tinyint as period_minutes,
        hours.hour + to_minutes(unnest(range(0, 60, coalesce(resolutions.minutes, 60)))) as time
    from hours
    left join resolutions using (group_id, hour)
)

select
    periods.group_id,
    periods.market,
    periods.month,
    periods.hour,
    periods.time,
    periods.period_minutes as minutes,
    {{ market_clock('periods.time', 'zones.timezone') }} as clock
from periods
cross join {{ source('rules', 'market') }} as zones
