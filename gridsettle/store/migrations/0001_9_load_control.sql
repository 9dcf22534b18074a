-- Load control. A member_id of '' stands for the one consumer, or the group as a whole.
create table ledger.control_readings (
    message_id bigint not null,
    line integer not null,
    member_id varchar not null,
    time timestamp not null,
    power_kw decimal(20, 9)
);

create table ledger.control_plans (
    message_id bigint not null,
    line integer not null,
    group_id varchar not null,
    member_id varchar not null,
    time timestamp not null,
    plan_kwh decimal(20, 9) not null,
    tolerance_kwh decimal(20, 9) not null,
    limit_kwh decimal(20, 9),
    correction_kwh decimal(20, 9) not null
);

create table ledger.control_commands (
    message_id bigint not null,
    line integer not null,
    member_id varchar not null,
    time timestamp not null,
    minutes integer not null,
    power_mw integer not null
);

create table ledger.control_loads (
    message_id bigint not null,
    line integer not null,
    group_id varchar not null,
    load_id varchar not null,
    power_kw decimal(20, 9) not null,
    priority integer not null,
    least_on_minutes integer not null,
    least_off_minutes integer not null,
    is_on boolean not null
);

create schema control;

-- The market's days that have been decided, each with a digest of all that it was decided from.
create table control.days (
    day date not null,
    digest varchar not null,
    notes varchar[] not null
);

-- `time` is the period's start.
create table control.decisions (
    day date not null,
    group_id varchar not null,
    time timestamp not null,
    minute integer not null,
    energy_kwh decimal(24, 2) not null,
    norm_kwh decimal(24, 2) not null,
    target_kwh decimal(24, 2) not null,
    forecast_kwh decimal(24, 2) not null,
    required_kw decimal(24, 2),
    action varchar not null,
    over_limit boolean not null,
    estimated boolean not null,
    unused_kwh decimal(24, 2),
    shed varchar,
    restore varchar
);
