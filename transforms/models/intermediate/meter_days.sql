{{ config(materialized='partitions', meta={'target_name': 'history'}) }}

select
    aggregator_id,
    device_id,
    day,
    point_code,
    channel,
    unusable_code,
    sha256,
    line
from {{ ref('stg_readings') }}
order by day
