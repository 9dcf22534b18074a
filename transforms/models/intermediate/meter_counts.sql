{{ config(materialized='view') }}

-- Rule 1. How many meters a device has, for each run of days on which that stays the same.
with steps as (
    select
        device_id,
        unnest([start_date, end_date + 1]) as day,
        unnest([1, -1]) as change
    from {{ source('rules', 'meters') }}
)

select
    device_id,
    day as start_date,
    lead(day) over in_turn - 1 as end_date,
    (sum(sum(change)) over in_turn)::integer as meters
from steps
group by device_id, day
window in_turn as (partition by device_id order by day)
