-- Rows and settings get dates, and an open end stands as the first or the last of all days.
-- Each default is what format 1's rules give, so its rows need not be loaded again.
drop view ledger.message_status;
drop view ledger.own_readings;
drop view ledger.messages;

alter table rules.aggregators add column start_date date default '0001-01-01';
alter table rules.aggregators add column end_date date default '9999-12-31';
alter table rules.meters add column start_date date default '0001-01-01';
alter table rules.meters add column end_date date default '9999-12-31';
alter table rules.members add column start_date date default '0001-01-01';
alter table rules.members add column end_date date default '9999-12-31';
-- An edition of `[demand_response]` is known by its first day.
alter table rules.zone_hours add column edition date default '0001-01-01';

create or replace table rules.devices as
select
    devices.*,
    date '0001-01-01' as start_date,
    date '9999-12-31' as end_date,
    null::varchar as adjustment_day,
    -- The first month that the row can be settled in, and the first day that can matter to it.
    date_trunc('month', first_contract_day)::date as first_month,
    first_month - (eligibility_lookback_days + 2 * window_lookback_days) as history_from
from rules.devices cross join rules.settings;

create table rules.message_settings as
select date '0001-01-01' as start_date, date '9999-12-31' as end_date, late_counts, precedence
from rules.settings;

create or replace table rules.settings as
select
    date '0001-01-01' as edition,
    date '9999-12-31' as end_date,
    * exclude (late_counts, precedence),
    0::decimal(5, 4) as low_day_share,
    0.2::decimal(5, 4) as adjustment_limit,
    true as adjust_after_day_off,
    0.25::decimal(5, 4) as rrmse_limit,
    false as part_credit,
    0.25::decimal(5, 4) as one_hour_factor,
    0.75::decimal(5, 4) as three_hour_factor,
    eligibility_lookback_days + 2 * window_lookback_days as reach_days
from rules.settings;

-- History belongs to a device and an aggregator together.
create view rules.device_owners as
select
    aggregator_id,
    device_id,
    arg_max(object_id, start_date) as last_object_id,
    min(first_contract_day) as first_contract_day,
    min(first_month) as first_month,
    min(history_from) as history_from,
    last_day(max(end_date)) as history_until
from rules.devices
group by aggregator_id, device_id;

-- Withdrawals and their undoing, revoked waivers, and corrected arrivals.
create table ledger.decisions (
    decision_id bigint not null,
    sha256 varchar not null,
    action varchar not null,
    received_at timestamp,
    reason varchar not null,
    decided_by varchar not null,
    decided_at timestamp not null
);

create view ledger.all_messages as
with latest as (
    select judged.* from ledger.judgements as judged
    anti join ledger.judgements as later
        on judged.sha256 = later.sha256 and judged.message_id < later.message_id
),

waived as (
    select distinct waivers.sha256 from ledger.waivers
    anti join ledger.decisions
        on waivers.sha256 = decisions.sha256 and action = 'revoke_waiver' and decision_id > waiver_id
),

withdrawn as (
    select sha256 from ledger.decisions where action in ('withdraw', 'undo_withdrawal')
    group by sha256 having arg_max(action, decision_id) = 'withdraw'
)

select
    latest.*,
    waived.sha256 is not null as is_waived,
    withdrawn.sha256 is not null as is_withdrawn,
    not latest.is_rejected and not is_withdrawn
    and (not latest.is_past_due or is_waived or settings.late_counts) as counts,
    settings.precedence = 'arrival' as is_ranked_by_arrival
from latest
inner join rules.message_settings as settings
    on coalesce(latest.day, date '0001-01-01') between settings.start_date and settings.end_date
left join waived on latest.sha256 = waived.sha256
left join withdrawn on latest.sha256 = withdrawn.sha256;

-- Metering of a day that was not over. No figure rests on it, and it keeps no deadline.
create view ledger.days_so_far as
select message_id from ledger.findings where code = 'day-so-far';

-- What results rest on. A withdrawn file is as if it had never come.
create view ledger.messages as
select * exclude (is_withdrawn) from ledger.all_messages
anti join ledger.days_so_far using (message_id)
where not is_withdrawn;

-- Readings of the sender's own meters. History has no deadline, and is judged point by point.
create view ledger.own_readings as
-- Materialized, or the planner may pair each reading with every device of its sender.
with own_meters as materialized (
    select device_owners.* exclude (device_id), meters.*
    from rules.meters inner join rules.device_owners using (device_id)
)

select
    own_meters.aggregator_id,
    own_meters.device_id,
    channel_days.*,
    own_meters.sign,
    own_meters.last_object_id,
    own_meters.first_contract_day,
    own_meters.history_from,
    own_meters.history_until,
    messages.sha256,
    messages.number,
    messages.received_at,
    messages.counts or channel_days.day < own_meters.first_contract_day as counts
from ledger.channel_days
inner join ledger.messages on channel_days.message_id = messages.message_id
inner join own_meters
    on channel_days.point_code = own_meters.point_code
    and channel_days.channel = own_meters.channel
    and messages.sender = own_meters.aggregator_id
    and channel_days.day between own_meters.start_date and own_meters.end_date;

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
        when messages.is_withdrawn then 'withdrawn'
        when messages.is_rejected then 'rejected'
        when messages.counts or history.message_id is not null then 'accepted'
        else 'late'
    end as status
from ledger.all_messages as messages
left join history on messages.message_id = history.message_id;

-- Which input wins. Of two rivals it is the one with the higher `precedence`, which never depends
-- on the order of loading. Late messages are ranked too, as a waiver can still make them count.
create view ledger.numbered_messages as
select
    *,
    row_number() over (
        order by if(is_ranked_by_arrival, received_at, null), number, received_at, sha256
    ) as precedence
from ledger.messages
where kind in ('80020', 'availability', 'event') and not is_rejected;

-- A feed has no number, so the later file corrects the earlier.
create view ledger.feed_files as
select
    messages.*,
    row_number() over (order by messages.received_at, messages.file, messages.sha256) as precedence
from ledger.messages
semi join ledger.feeds using (message_id)
where messages.counts;

-- The days that have been run, and whose metering is not overdue yet.
create table build.open_days (day date not null);

-- The sum of the events' credits as an exact fraction, and as it is shown.
alter table results.settlement add column credit_fraction varchar;
alter table results.settlement add column event_credit decimal(18, 6);
update results.settlement set credit_fraction = events_met::varchar, event_credit = events_met;

-- Each issued act that today's figures would correct.
create table results.changed_acts (
    aggregator_id varchar not null,
    month date not null,
    version integer not null,
    -- What has changed, and how to date it so that it leaves the month alone.
    cause varchar not null
);

-- Format 1's results are shown until the next run replaces them.
create schema if not exists marts;
alter table if exists marts.readiness add column is_metered boolean default true;
alter table if exists marts.events add column credit decimal(7, 6);
