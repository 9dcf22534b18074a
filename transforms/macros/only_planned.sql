{#
    Keeps a test to the rows of this run, so that its cost does not grow with the history.
    The plan is named outright: as a source it would make the test a child of two assets.
#}
{% macro only_planned(stage) -%}
    {% if stage == 'market' -%}
        semi join build.market_plan using (month)
    {%- elif stage -%}
        semi join (select * from build.batch where stage = '{{ stage }}') using (aggregator_id, day)
    {%- endif %}
{%- endmacro %}
