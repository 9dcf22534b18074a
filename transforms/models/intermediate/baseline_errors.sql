-- Rule 8. The sum of the squared errors is exact, as five terms in base 10^7.
with errors as (
    select
        baselines.device_id,
        baselines.month,
        baselines.load_kwh * baselines.divisor as scaled_load_kwh,
        baselines.scaled_adjusted_kwh - scaled_load_kwh as error_kwh,
        trunc(error_kwh)::hugeint as whole,
        {{ fraction_digits('error_kwh') }} as fraction
    from {{ ref('adjusted_baselines') }} as baselines
    inner join {{ ref('device_months') }} using (device_id, month)
    inner join {{ source('rules', 'zone_hours') }} as zone_hours using (edition, price_zone, hour)
    where baselines.target_name = 'eligibility' and zone_hours.is_peak
)

select
    device_id,
    month,
    count(*)::integer as hours,
    sum(scaled_load_kwh) as load_sum_kwh,
    [
        {%- for term in square_terms('whole', 'fraction') %}
            sum({{ term }}){{ "," if not loop.last }}
        {%- endfor %}
    ] as squares
from errors
group by device_id, month
