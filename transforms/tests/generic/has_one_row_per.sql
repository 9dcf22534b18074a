{% test has_one_row_per(model, key, target_name=none) %}
    select {{ key | join(', ') }}
    from {{ model }} {{ only_planned(target_name) }}
    group by all
    having count(*) > 1
{% endtest %}
