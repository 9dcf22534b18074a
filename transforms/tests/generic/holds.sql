{# A condition that comes out null fails too. #}
{% test holds(model, condition, target_name=none) %}
    select *
    from {{ model }} {{ only_planned(target_name) }}
    where ({{ condition }}) is not true
{% endtest %}
