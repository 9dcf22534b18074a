{#
    Replaces the planned slices of a table and leaves the rest alone.
    dbt's own delete+insert would keep the old rows of a slice that has become empty.
#}
{% materialization slices, adapter='duckdb' %}
    {% set meta = config.get('meta') %}
    {% set relation = this.incorporate(type='table') %}
    {% call statement('main') %}
        {% if load_cached_relation(this) is none %}
            create table {{ relation }} as ({{ sql }});
        {% else %}
            delete from {{ relation }} as kept
            using {{ planned(meta.stage) }} as planned
            where kept.aggregator_id = planned.aggregator_id
                and kept.{{ meta.get('slice_column', 'day') }} = planned.day;
            insert into {{ relation }} by name ({{ sql }});
        {% endif %}
    {% endcall %}
    {% do adapter.commit() %}
    {{ return({'relations': [relation]}) }}
{% endmaterialization %}
