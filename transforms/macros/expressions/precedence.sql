{# Orders rival messages, the winner first. #}
{% macro precedence(message) -%}
    case when settings.precedence = 'arrival' then {{ message }}.received_at end desc,
    {{ message }}.number desc, {{ message }}.received_at desc, {{ message }}.sha256 desc
{%- endmacro %}
