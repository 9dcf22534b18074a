{# A batch's own tables stay in memory: compressing them would cost more than making them. #}
{% macro generate_database_name(custom_database_name, node) -%}
    {% if node.config.materialized in ('table', 'view') -%}
        scratch
    {%- else -%}
        {{ target.database }}
    {%- endif %}
{%- endmacro %}
