{# Replaces the market's stale months of a table, and leaves the rest alone. #}
{% materialization months, adapter='duckdb' %}
    {{ return(replace_part(sql, 'where month in (select month from build.market_plan)')) }}
{% endmaterialization %}
