select
    aggregator_id,
    object_id,
    device_id,
    day,
    hour,
    load_kwh,
    {{ quotient('scaled_reduction_kwh', 'divisor') }} as reduction_kwh
from {{ ref('event_hours') }}
