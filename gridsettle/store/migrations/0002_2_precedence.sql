-- Which input wins. Of two rivals it is the one with the higher `precedence`, which never depends
-- on the order of loading. Late messages are ranked too, as a waiver can still make them count.
create view ledger.numbered_messages as
select
    messages.*,
    row_number() over (
        order by
            if(settings.precedence = 'arrival', messages.received_at, null),
            messages.number, messages.received_at, messages.sha256
    ) as precedence
from ledger.messages
cross join rules.settings
where messages.kind in ('80020', 'availability', 'event') and not messages.is_rejected;

-- A feed has no number, so the later file corrects the earlier.
create view ledger.feed_files as
select
    messages.*,
    row_number() over (order by messages.received_at, messages.file, messages.sha256) as precedence
from ledger.messages
semi join ledger.feeds using (message_id)
where messages.counts;
