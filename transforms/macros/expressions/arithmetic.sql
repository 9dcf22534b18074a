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

{# The first 14 decimal places of a number, as a whole number with its sign. #}
{% macro fraction_digits(value) -%}
    (({{ value }} - trunc({{ value }}))::decimal(19, 14) * 100000000000000)::bigint
{%- endmacro %}

{#
    A square of a number with 14 places outgrows a decimal's 38 digits. So the number is written as
    three digits in base 10^7, and these are the five coefficients of its square, the highest first.
#}
{% macro square_terms(whole, fraction) %}
    {% set high, low = '(' ~ fraction ~ ' // 10000000)', '(' ~ fraction ~ ' % 10000000)' %}
    {{ return([
        whole ~ ' * ' ~ whole,
        '2 * ' ~ whole ~ ' * ' ~ high,
        '2 * ' ~ whole ~ ' * ' ~ low ~ ' + ' ~ high ~ ' * ' ~ high,
        '2 * ' ~ high ~ ' * ' ~ low,
        low ~ ' * ' ~ low,
    ]) }}
{% endmacro %}

{# A number with up to 14 decimal places, times 10^14. #}
{% macro in_last_places(value) -%}
    (trunc({{ value }})::hugeint * 100000000000000 + {{ fraction_digits(value) }})
{%- endmacro %}
