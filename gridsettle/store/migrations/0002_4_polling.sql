-- Polling. A `poll_id` is the journal's entry of a file of sessions, and `line` a line in it.
create table ledger.poll_files (
    poll_id bigint not null,
    sha256 varchar not null
);

-- One row for each meter of each session, and one without a meter for a caller that was refused.
create table ledger.polls (
    poll_id bigint not null,
    line integer not null,
    started_at timestamp not null,
    modem_id varchar,
    peer varchar not null,
    point_code varchar,
    outcome varchar not null,
    -- JSON: a list of codes, each with its facts.
    findings varchar not null,
    serial_number varchar,
    intervals integer,
    profile_end timestamp,
    clock_offset_s bigint,
    member_id varchar,
    member_meters integer,
    power_kw decimal(18, 9),
    -- As the meter gave it, of any size.
    counter varchar,
    counter_kwh decimal(18, 9),
    counted_kwh decimal(18, 9)
);

-- `day` is Moscow's. Channels 03 and 04 are in kvarh.
create table ledger.profile_rows (
    poll_id bigint not null,
    line integer not null,
    point_code varchar not null,
    day date not null,
    starts_at timestamp not null,
    minutes integer not null,
    kwh_01 decimal(18, 9),
    kwh_02 decimal(18, 9),
    kwh_03 decimal(18, 9),
    kwh_04 decimal(18, 9),
    status bigint,
    is_flagged boolean not null
);

-- An interval that was read twice counts once, as it was read last.
create view ledger.meter_intervals as
select * from ledger.profile_rows
qualify row_number() over (
    partition by day, point_code, starts_at order by poll_id desc, line desc
) = 1;

-- Moscow half-hours, counted from 0. A channel has a value only where all 30 minutes are known.
-- An hour is shared equally between its halves.
create view ledger.polled_half_hours as
with parts as (
    select
        *,
        least(minutes, 30) as covered,
        if(minutes = 60, 0.5, 1.0) as share,
        date_diff('minute', day::timestamp - interval 3 hour, starts_at) // 30
        + unnest(if(minutes = 60, [0, 1], [0])) as half_hour
    from ledger.meter_intervals
)

select
    day,
    point_code,
    half_hour,
    if(sum(if(kwh_01 is null, 0, covered)) = 30, sum(kwh_01) * max(share), null) as kwh_01,
    if(sum(if(kwh_02 is null, 0, covered)) = 30, sum(kwh_02) * max(share), null) as kwh_02,
    if(sum(if(kwh_03 is null, 0, covered)) = 30, sum(kwh_03) * max(share), null) as kwh_03,
    if(sum(if(kwh_04 is null, 0, covered)) = 30, sum(kwh_04) * max(share), null) as kwh_04,
    bool_or(is_flagged) as is_flagged
from parts
group by day, point_code, half_hour;

-- What each device of a called object was to stay under, each time that it was worked out.
-- A row without a device says that no limit is left.
create table ledger.event_limits (
    entry_id bigint not null,
    day date not null,
    object_id varchar not null,
    device_id varchar,
    hour tinyint,
    limit_kwh decimal(24, 3)
);

create view ledger.latest_event_limits as
select * from (
    select *, day::timestamp + to_hours(hour - 4) as starts_at from ledger.event_limits
    qualify entry_id = max(entry_id) over (partition by day, object_id)
)
where device_id is not null;
