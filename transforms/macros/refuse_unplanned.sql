{# By hand, the models would pass on the last batch's partitions and build nothing that is stale. #}
{% macro refuse_unplanned() %}
    {% if not var('is_planned', false) %}
        {% do exceptions.raise_compiler_error(
            'These models compute only the partitions that gridsettle lists for them, so dbt '
            ~ 'cannot build them by hand. Run `gridsettle run`; `gridsettle status` shows what is stale.'
        ) %}
    {% endif %}
{% endmacro %}
