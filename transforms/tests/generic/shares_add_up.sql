{% test shares_add_up(model) %}
    select group_id, month
    from {{ model }} {{ only_planned('imbalances') }}
    group by group_id, month, group_cost
    having (sum(v1_cost) = group_cost and sum(v2_cost) = group_cost) is not true
{% endtest %}
