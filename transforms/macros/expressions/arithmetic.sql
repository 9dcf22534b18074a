{# In DuckDB `/` and avg() turn decimals into floats. These stay exact. #}

{# Adds lists of 24 hours, hour by hour. One row a day is far quicker than one an hour. #}
{% macro sum_by_hour(hours, factor, type) -%}
    [
        {%- for hour in range(1, 25) %}
        sum({{ hours }}[{{ hour }}] * {{ factor }})::{{ type }}{{ "," if not loop.last }}
        {%- endfor %}
    ]
{%- endmacro %}

{#
    For display only, and slow. It is cut at 12 places: with a divisor of at most 24 that is too
    little to reach a tie, so rounding it to 3 places is still right, also after adding a baseline.
#}
{% macro quotient(dividend, whole_divisor) -%}
    (
        (({{ dividend }})::decimal(38, 11) * 100000000000)::hugeint * 10 // {{ whole_divisor }}
        * 0.000000000001::decimal(38, 12)
    )::decimal(30, 12)
{%- endmacro %}

{% macro within(value, limit) -%}
    least(greatest({{ value }}, -({{ limit }})), {{ limit }})
{%- endmacro %}
