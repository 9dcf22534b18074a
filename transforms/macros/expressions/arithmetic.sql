{# In DuckDB `/` and avg() turn decimals into floats. These stay exact. #}

{# Adds lists of 24 hours, hour by hour. One row a day is far quicker than one an hour. #}
{% macro sum_by_hour(hours, factor, type) -%}
    [
        {%- for hour in range(1, 25) %}
        sum({{ hours }}[{{ hour }}] * {{ factor }})::{{ type }}{{ "," if not loop.last }}
        {%- endfor %}
    ]
{%- endmacro %}

{# For display only. Cut, not rounded, at 11 places, so rounding it to 3 is still right. #}
{% macro quotient(dividend, whole_divisor) -%}
    (
        (({{ dividend }})::decimal(38, 11) * 100000000000)::hugeint // {{ whole_divisor }}
        * 0.00000000001::decimal(38, 11)
    )::decimal(30, 11)
{%- endmacro %}

{% macro clamp(value, low, high) -%}
    least(greatest({{ value }}, {{ low }}), {{ high }})
{%- endmacro %}
