-- Rule 13.
with withheld as (
    select distinct
        object_id,
        day
    from {{ ref('device_readiness') }}
    inner join {{ planned('readiness') }} as planned using (aggregator_id, day)
    where is_declared and method_obstacle is null and not has_data
)

select
    reductions.aggregator_id,
    reductions.object_id,
    reductions.day,
    min(reductions.hour) as start_hour,
    min(reductions.reduction_kwh) as least_reduction_kwh,
    bool_or(withheld.day is not null) as is_data_withheld,
    bool_and(reductions.is_enough) and not is_data_withheld as met
from {{ ref('reductions') }} as reductions
inner join {{ planned('readiness') }} as planned using (aggregator_id, day)
left join withheld using (object_id, day)
group by reductions.aggregator_id, reductions.object_id, reductions.day
