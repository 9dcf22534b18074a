{#
    Replaces the planned slices of a table and leaves the rest alone.
    dbt's own delete+insert would keep the old rows of a slice that has become empty.
#}
{% materialization slices, adapter='duckdb' %}
    {% set meta = config.get('meta') %}
    {% set stale %}
        using {{ planned(meta.stage) }} as planned
        where kept.aggregator_id = planned.aggregator_id
            and kept.{{ meta.get('slice_column', 'day') }} = planned.day
    {% endset %}
    {{ return(replace_part(sql, stale)) }}
{% endmaterialization %}
