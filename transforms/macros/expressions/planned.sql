{# The aggregators and days that this run computes at a stage. A month stands as its first day. #}
{% macro planned(stage) -%}
    (select aggregator_id, day from {{ source('build', 'batch') }} where stage = '{{ stage }}')
{%- endmacro %}
