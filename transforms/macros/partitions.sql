{#
    Replaces the planned partitions of a table and leaves the rest alone.
    dbt's own delete+insert would keep the old rows of a partition that has become empty.
#}
{% materialization partitions, adapter='duckdb' %}
    {% set meta = config.get('meta') %}
    {% set stale %}
        using {{ planned(meta.target_name) }} as planned
        where kept.aggregator_id = planned.aggregator_id
            and kept.{{ meta.get('day_column', 'day') }} = planned.day
    {% endset %}
    {{ return(replace_part(sql, stale)) }}
{% endmaterialization %}
