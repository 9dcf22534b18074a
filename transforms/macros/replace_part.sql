{% macro replace_part(sql, stale_rows) %}
    {% do refuse_unplanned() %}
    {% set relation = this.incorporate(type='table') %}
    {% call statement('main') %}
        {% if load_cached_relation(this) is none %}
            create table {{ relation }} as ({{ sql }});
        {% else %}
            delete from {{ relation }} as kept {{ stale_rows }};
            insert into {{ relation }} by name ({{ sql }});
        {% endif %}
    {% endcall %}
    {% do adapter.commit() %}
    {{ return({'relations': [relation]}) }}
{% endmacro %}
