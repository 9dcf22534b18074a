{{ config(meta={'target_name': 'eligibility', 'day_column': 'month'}) }}

-- Rule 8. RRMSE < 0.25 is decided without a root or a division, as 16 n sum(e^2) < sum(c)^2.
with tested as (
    select
        device_id,
        month,
        list(day order by day) as rrmse_days
    from {{ ref('assessed_days') }}
    where target_name = 'eligibility'
    group by device_id, month
),

margins as (
    select
        *,
        trunc(load_sum_kwh)::decimal(19, 0) as whole,
        (load_sum_kwh - whole)::decimal(19, 11) as part,
        16 * hours * whole_squares - whole * whole as coarse,
        16 * hours * cross_products - 2 * whole * part as middle,
        16 * hours * part_squares - part * part as fine,
        -- Clamping keeps the sign, and leaves room for the next term's decimal places.
        {{ within('coarse', 10 ** 25) }}::decimal(38, 11) + middle as rough,
        {{ within('rough', 10 ** 9) }}::decimal(38, 22) + fine as excess
    from {{ ref('baseline_errors') }}
)

select
    months.aggregator_id,
    months.device_id,
    months.month,
    coalesce(tested.rrmse_days, []) as rrmse_days,
    case
        when coalesce(len(tested.rrmse_days), 0) < 20 then 'untested'
        when margins.load_sum_kwh > 0 and margins.excess < 0 then 'eligible'
        else 'ineligible'
    end as verdict,
    case
        when verdict != 'untested' and margins.load_sum_kwh > 0
            then sqrt(margins.hours * (
                margins.whole_squares::double
                + margins.cross_products::double
                + margins.part_squares::double
            )) / margins.load_sum_kwh
    end as rrmse
from {{ ref('device_months') }} as months
inner join {{ planned('eligibility') }} as planned
    on months.aggregator_id = planned.aggregator_id and months.month = planned.day
left join tested using (device_id, month)
left join margins using (device_id, month)
where months.method = 'baseline'
