-- Rule 8. An exact square would outgrow a decimal's 38 digits, so each error is split at the
-- decimal point, and the three terms of (whole + part)^2 are summed apart.
with errors as (
    select
        baselines.device_id,
        baselines.month,
        baselines.load_kwh * baselines.divisor as scaled_load_kwh,
        baselines.scaled_adjusted_kwh - scaled_load_kwh as error_kwh,
        trunc(error_kwh)::decimal(19, 0) as whole,
        (error_kwh - whole)::decimal(19, 11) as part
    from {{ ref('adjusted_baselines') }} as baselines
    inner join {{ ref('device_months') }} using (device_id, month)
    inner join {{ source('rules', 'zone_hours') }} as zone_hours using (price_zone, hour)
    where baselines.target_name = 'eligibility' and zone_hours.is_peak
)

select
    device_id,
    month,
    count(*)::integer as hours,
    sum(scaled_load_kwh) as load_sum_kwh,
    sum(whole * whole) as whole_squares,
    sum(2 * whole * part) as cross_products,
    sum(part * part) as part_squares
from errors
group by device_id, month
