{% macro market_clock(time, zone) -%}
    timezone({{ zone }}, timezone('UTC', {{ time }}))
{%- endmacro %}

{# Counted from the month's start, so that a zone's hours are whole whatever its offset. #}
{% macro period_start(time, minutes, origin) -%}
    {{ origin }}
    + to_minutes(date_diff('minute', {{ origin }}, {{ time }}) // {{ minutes }} * {{ minutes }})
{%- endmacro %}

{# What a perfect forecast would have earned more. #}
{% macro error_cost(error_mwh, prices) -%}
    (
        abs({{ error_mwh }})::decimal(18, 6) * if(
            {{ error_mwh }} > 0,
            {{ prices }}.day_ahead - {{ prices }}.surplus,
            {{ prices }}.shortfall - {{ prices }}.day_ahead
        )::decimal(20, 10)
    )::decimal(34, 16)
{%- endmacro %}

{# Cut at 9 places, in whole numbers: `/` would give a float. #}
{% macro share_of(cost, weight, period) -%}
    (
        ({{ cost }}::decimal(27, 9) * 1000000000)::hugeint * ({{ weight }} * 1000000)::hugeint
        // (sum({{ weight }}) over {{ period }} * 1000000)::hugeint
        * 0.000000001::decimal(38, 9)
    )::decimal(27, 9)
{%- endmacro %}

{# Rounds each share down, and gives the kopecks left over to the largest remainders. #}
{% macro to_kopecks(share, total, month) -%}
    (
        floor({{ share }} * 100) * 0.01 + if(
            row_number() over (
                partition by {{ month }}
                order by {{ share }} * 100 - floor({{ share }} * 100) desc, member_id
            ) <= {{ total }} * 100 - sum(floor({{ share }} * 100)) over (partition by {{ month }}),
            0.01,
            0
        )
    )::decimal(24, 2)
{%- endmacro %}
