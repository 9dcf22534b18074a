-- The operator's decisions about events. The latest call for a day stands.
create table ledger.event_calls (
    call_id bigint not null,
    day date not null,
    -- By object. Empty when the event is called off.
    start_hours map (varchar, tinyint) not null,
    called_by varchar not null,
    called_at timestamp not null
);

-- Notices that we wrote. One becomes an arrival, and so can bind, once it has gone out.
create table ledger.issued_notices (
    notice_id bigint not null,
    sha256 varchar not null,
    file varchar not null,
    day date not null,
    aggregator_id varchar not null,
    number bigint not null,
    call_id bigint,
    goes_by_mail boolean not null,
    issued_at timestamp not null
);
