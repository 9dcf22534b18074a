select
    messages.sender as aggregator_id,
    declarations.object_id,
    declarations.day,
    declarations.is_ready,
    declarations.ready_device_ids,
    messages.sha256
from {{ source('ledger', 'declarations') }} as declarations
inner join {{ source('ledger', 'numbered_messages') }} as messages using (message_id)
inner join {{ planned('history') }} as planned
    on messages.sender = planned.aggregator_id and declarations.day = planned.day
where messages.counts
-- By sender too: nobody displaces a declaration for an object that is not theirs.
qualify row_number() over (
    partition by messages.sender, declarations.object_id, declarations.day
    order by messages.precedence desc
) = 1
