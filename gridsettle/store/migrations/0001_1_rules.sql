-- The registry and settings now in force. Earlier versions are in the archive.
create schema rules;

create table rules.aggregators (
    aggregator_id varchar not null,
    name varchar not null,
    email varchar not null
);

create table rules.contract_terms (
    object_id varchar not null,
    aggregator_id varchar not null,
    name varchar not null,
    price_zone tinyint not null,
    start_date date not null,
    end_date date not null,
    capacity_mw decimal(18, 6) not null,
    duration_hours tinyint not null,
    price_per_mw decimal(18, 6) not null
);

create table rules.devices (
    device_id varchar not null,
    object_id varchar not null,
    aggregator_id varchar not null,
    name varchar not null,
    method varchar not null,
    has_adjustment boolean not null,
    max_base_load_kw decimal(18, 6),
    conditional_max_load_kw decimal(18, 6),
    first_contract_day date not null
);

create table rules.meters (
    device_id varchar not null,
    point_code varchar not null,
    channel varchar not null,
    sign tinyint not null
);

create table rules.zone_hours (
    price_zone tinyint not null,
    hour tinyint not null,
    is_peak boolean not null,
    is_adjustment boolean not null
);

create table rules.calendar_overrides (
    day date not null,
    is_working boolean not null
);

-- One row.
create table rules.settings (
    late_counts boolean not null,
    precedence varchar not null,
    window_lookback_days integer not null,
    adjustment_day varchar not null,
    eligibility_lookback_days integer not null,
    settle_untested boolean not null,
    conditional_maximum varchar not null,
    object_ready_when varchar not null,
    required_share_of_capacity decimal(5, 4) not null,
    event_ratio_without_events decimal(5, 4) not null,
    two_hour_factor decimal(5, 4) not null,
    four_hour_factor decimal(5, 4) not null,
    least_ready_days integer not null
);
