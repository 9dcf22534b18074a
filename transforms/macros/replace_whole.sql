{#
    dbt's own `table` and `view` build aside, rename twice and drop. DuckDB replaces in one atomic
    statement, and each statement saved is time that a small run would mostly spend inside dbt.
#}
{% materialization table, adapter='duckdb' %}
    {{ return(replace_whole(sql, 'table')) }}
{% endmaterialization %}

{% materialization view, adapter='duckdb' %}
    {{ return(replace_whole(sql, 'view')) }}
{% endmaterialization %}

{% macro replace_whole(sql, type) %}
    {% do refuse_unplanned() %}
    {% set relation = this.incorporate(type=type) %}
    {% call statement('main') %}
        create or replace {{ type }} {{ relation }} as ({{ sql }});
    {% endcall %}
    {% do adapter.commit() %}
    {{ return({'relations': [relation]}) }}
{% endmacro %}
