select
    notices.aggregator_id,
    notices.object_id,
    notices.day,
    notices.event_occurred,
    notices.reduction_needed,
    notices.start_hour,
    messages.sha256
from {{ source('ledger', 'notices') }} as notices
inner join {{ source('ledger', 'numbered_messages') }} as messages using (message_id)
inner join {{ planned('history') }} as planned
    on notices.aggregator_id = planned.aggregator_id and notices.day = planned.day
where messages.counts
qualify row_number() over (
    partition by notices.aggregator_id, notices.object_id, notices.day
    order by messages.precedence desc
) = 1
