{# Working papers stay in memory: compressing them for the disk would cost more than making them. #}
{% macro generate_database_name(custom_database_name, node) -%}
    {% if node.config.materialized in ('table', 'view') -%}
        papers
    {%- else -%}
        {{ target.database }}
    {%- endif %}
{%- endmacro %}
