-- What arrived. Every id is a position in the journal, and every time is UTC.
create schema ledger;

create table ledger.cursor (
    position bigint not null,
    rules_version varchar
);
insert into ledger.cursor values (0, null);

-- Every sight of a file, repeats too.
create table ledger.arrivals (
    arrival_id bigint not null,
    sha256 varchar not null,
    file varchar not null,
    origin varchar not null,
    route varchar not null,
    received_at timestamp not null,
    recorded_at timestamp not null,
    -- The way it came was at fault. Its findings stand under its own id, even if it is a repeat.
    is_refused boolean not null
);

-- The mail that an arrival came in, as its headers state it.
create table ledger.envelopes (
    arrival_id bigint not null,
    mail_sha256 varchar not null,
    mail_id varchar not null,
    from_address varchar not null,
    subject varchar not null
);

-- One row each time a file was judged: once, and again while it is rejected, or when it is late
-- and a mail shows that it came earlier.
create table ledger.judgements (
    message_id bigint not null,
    sha256 varchar not null,
    file varchar not null,
    kind varchar,
    sender varchar,
    day date,
    number bigint,
    aggregator_ids varchar[] not null,
    received_at timestamp not null,
    due_at timestamp,
    is_past_due boolean not null,
    is_rejected boolean not null,
    -- False when the way it came was at fault, so that the arrival time proves nothing.
    is_vouched boolean not null
);

create table ledger.findings (
    message_id bigint not null,
    ordinal integer not null,
    code varchar not null,
    line integer,
    facts varchar not null
);

create table ledger.channel_days (
    message_id bigint not null,
    day date not null,
    point_code varchar not null,
    channel varchar not null,
    line integer not null,
    hourly_kwh decimal(18, 9)[],
    total_kwh decimal(24, 9),
    unusable_code varchar,
    has_bypass boolean not null
);

create table ledger.declarations (
    message_id bigint not null,
    day date not null,
    object_id varchar not null,
    line integer not null,
    is_ready boolean not null,
    ready_device_ids varchar[] not null
);

create table ledger.notices (
    message_id bigint not null,
    day date not null,
    aggregator_id varchar not null,
    object_id varchar not null,
    line integer not null,
    event_occurred boolean not null,
    reduction_needed boolean not null,
    start_hour tinyint not null
);

create table ledger.waivers (
    waiver_id bigint not null,
    sha256 varchar not null,
    reason varchar not null,
    waived_by varchar not null,
    waived_at timestamp not null
);

create view ledger.messages as
with latest as (
    select judged.* from ledger.judgements as judged
    anti join ledger.judgements as later
        on judged.sha256 = later.sha256 and judged.message_id < later.message_id
),

waived as (select distinct sha256 from ledger.waivers)

select
    latest.*,
    waived.sha256 is not null as is_waived,
    not latest.is_rejected
    and (not latest.is_past_due or is_waived or settings.late_counts) as counts
from latest
cross join rules.settings
left join waived on latest.sha256 = waived.sha256;

-- Readings of the sender's own meters. History has no deadline, and is judged point by point.
create view ledger.own_readings as
-- Materialized, or the planner may pair each reading with every device of its sender.
with own_meters as materialized (
    select aggregator_id, device_id, point_code, channel, first_contract_day
    from rules.meters inner join rules.devices using (device_id)
)

select
    own_meters.aggregator_id,
    own_meters.device_id,
    channel_days.*,
    messages.sha256,
    messages.number,
    messages.received_at,
    messages.counts or channel_days.day < own_meters.first_contract_day as counts
from ledger.channel_days
inner join ledger.messages on channel_days.message_id = messages.message_id
inner join own_meters
    on channel_days.point_code = own_meters.point_code
    and channel_days.channel = own_meters.channel
    and messages.sender = own_meters.aggregator_id;

create view ledger.message_status as
with onboarding as (
    select aggregator_id as sender, max(first_contract_day) as until_day
    from rules.devices
    group by aggregator_id
),

-- Only these can count as history, and so only their readings are looked at.
early as (
    select message_id from ledger.messages inner join onboarding using (sender)
    where not counts and day < until_day
),

history as (
    select message_id from ledger.own_readings semi join early using (message_id)
    group by message_id
    having bool_and(counts)
)

select
    messages.*,
    case
        when messages.is_rejected then 'rejected'
        when messages.counts or history.message_id is not null then 'accepted'
        else 'late'
    end as status
from ledger.messages
left join history on messages.message_id = history.message_id;
