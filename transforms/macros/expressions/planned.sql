{# The aggregators and days of a target in this batch. A month stands as its first day. #}
{% macro planned(target_name) -%}
    (
        select aggregator_id, day from {{ source('build', 'batch') }}
        where target_name = '{{ target_name }}'
    )
{%- endmacro %}
