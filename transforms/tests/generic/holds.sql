{# A condition that comes out null fails too. #}
{% test holds(model, condition, stage=none) %}
    select *
    from {{ model }} {{ only_planned(stage) }}
    where ({{ condition }}) is not true
{% endtest %}
