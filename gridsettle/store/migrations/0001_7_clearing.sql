-- Days that were cleared. A solver may not repeat itself, so the results are archived, not redone.
create table ledger.clearings (
    clearing_id bigint not null,
    day date not null,
    case_sha256 varchar not null,
    start_state_sha256 varchar,
    end_state_sha256 varchar not null,
    status varchar not null,
    total_cost decimal(24, 2) not null,
    cleared_at timestamp not null
);

create table ledger.bus_prices (
    clearing_id bigint not null,
    bus_id varchar not null,
    period integer not null,
    price decimal(18, 4) not null
);

create table ledger.unit_dispatch (
    clearing_id bigint not null,
    unit_id varchar not null,
    period integer not null,
    "on" boolean,
    mw decimal(18, 6) not null
);

create table ledger.event_decisions (
    clearing_id bigint not null,
    is_called boolean not null,
    objects integer not null,
    payment_before decimal(24, 2),
    payment_after decimal(24, 2),
    largest_price_fall decimal(9, 6),
    reason varchar not null
);

create view ledger.cleared_days as
select * from ledger.clearings
qualify clearing_id = max(clearing_id) over (partition by day);
