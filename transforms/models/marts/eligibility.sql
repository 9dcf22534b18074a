{{ config(meta={'target_name': 'eligibility', 'day_column': 'month'}) }}

-- Rule 8. RRMSE < p / q is decided without a root or a division, as q^2 n sum(e^2) < p^2 sum(c)^2.
with tested as (
    select
        device_id,
        month,
        list(day order by day) as rrmse_days
    from {{ ref('assessed_days') }}
    where target_name = 'eligibility'
    group by device_id, month
),

sums as (
    select
        errors.*,
        (months.rrmse_limit * 10000)::hugeint as ten_thousandths,
        ten_thousandths // gcd(ten_thousandths, 10000) as p,
        10000 // gcd(ten_thousandths, 10000) as q,
        trunc(errors.load_sum_kwh)::hugeint as whole,
        {{ fraction_digits('errors.load_sum_kwh') }} as fraction
    from {{ ref('baseline_errors') }} as errors
    inner join {{ ref('device_months') }} as months using (device_id, month)
),

margins as (
    select
        *,
        0::hugeint as excess_0,
        -- Clamping keeps the sign, and leaves room for the next term.
        {%- for term in square_terms('whole', 'fraction') %}
            {{ within('excess_' ~ loop.index0, 10 ** 29) }} * 10000000
            + q * q * hours * squares[{{ loop.index }}]
            - p * p * ({{ term }}) as excess_{{ loop.index }},
        {%- endfor %}
        list_dot_product(squares::double[], [1, 1e-7, 1e-14, 1e-21, 1e-28]) as sum_of_squares
    from sums
)

select
    months.aggregator_id,
    months.device_id,
    months.month,
    months.rrmse_limit,
    coalesce(tested.rrmse_days, []) as rrmse_days,
    case
        when coalesce(len(tested.rrmse_days), 0) < 20 then 'untested'
        when margins.load_sum_kwh > 0 and margins.excess_5 < 0 then 'eligible'
        else 'ineligible'
    end as verdict,
    case
        when verdict != 'untested' and margins.load_sum_kwh > 0
            then sqrt(margins.hours * margins.sum_of_squares) / margins.load_sum_kwh
    end as rrmse
from {{ ref('device_months') }} as months
inner join {{ planned('eligibility') }} as planned
    on months.aggregator_id = planned.aggregator_id and months.month = planned.day
left join tested using (device_id, month)
left join margins using (device_id, month)
where months.method = 'baseline'
