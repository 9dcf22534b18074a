create table rules.members (
    group_id varchar not null,
    member_id varchar not null,
    technology varchar not null,
    tariff_per_mwh decimal(18, 6),
    market varchar not null
);

-- One row.
create table rules.market (timezone varchar not null);

-- Each holds from its day until the next one's.
create table rules.imbalance_margins (
    first_day date not null,
    margin decimal(5, 4) not null
);

-- How each accepted table was read. The currency and the bidding zone are as the file states them.
create table ledger.feeds (
    message_id bigint not null,
    market varchar,
    is_market_named boolean not null,
    timezone varchar not null,
    currency varchar,
    bidding_zone varchar
);

-- A null leaves the column to an earlier file. A period starts at `time`, and is 15 to 60 minutes.
create table ledger.prices (
    message_id bigint not null,
    market varchar not null,
    time timestamp not null,
    minutes tinyint not null,
    line integer not null,
    day_ahead decimal(18, 6),
    imbalance decimal(18, 6),
    surplus decimal(18, 6),
    shortfall decimal(18, 6)
);

create table ledger.member_output (
    message_id bigint not null,
    member_id varchar not null,
    time timestamp not null,
    minutes tinyint not null,
    line integer not null,
    forecast_mwh decimal(18, 6),
    actual_mwh decimal(18, 6),
    contracted_mwh decimal(18, 6),
    sold_mwh decimal(18, 6)
);

-- The market's months, each with a digest of all that it is built from.
create table build.market_months (
    month date not null,
    starts_at timestamp not null,
    ends_at timestamp not null,
    digest varchar not null,
    is_fresh boolean not null,
    bid_method varchar  -- that its bids were made by; none while they are stale
);

create view build.market_plan as
select
    month,
    starts_at,
    ends_at
from build.market_months
where not is_fresh;

create table results.bids (
    group_id varchar not null,
    member_id varchar not null,
    day date not null,
    time timestamp not null,
    coefficient decimal(9, 6) not null,
    bid_mwh decimal(18, 3) not null,
    note varchar
);
