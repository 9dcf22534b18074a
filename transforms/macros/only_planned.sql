{#
    Keeps a test to the rows of this run, so that its cost does not grow with the history.
    The plan is named outright: as a source it would make the test a child of two assets.
#}
{% macro only_planned(target_name) -%}
    {% if target_name == 'imbalances' -%}
        semi join build.market_plan using (month)
    {%- elif target_name -%}
        semi join (select * from build.batch where target_name = '{{ target_name }}')
        using (aggregator_id, day)
    {%- endif %}
{%- endmacro %}
