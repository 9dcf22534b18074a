{% test has_one_row_per(model, key, stage=none) %}
    select {{ key | join(', ') }}
    from {{ model }} {{ only_planned(stage) }}
    group by all
    having count(*) > 1
{% endtest %}
