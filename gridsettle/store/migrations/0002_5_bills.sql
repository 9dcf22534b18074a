-- The days on which a row of links or loads is in force. A row that has none here is always.
create table ledger.row_dates (
    message_id bigint not null,
    line integer not null,
    start_date date not null,
    end_date date not null
);

-- An order that names a delivery day is in that day's book.
alter table ledger.auction_orders add column delivery_day date;

-- Null if the day has no gate.
alter table auction.books add column gate_closes_at timestamp;
-- The file and line of each order that came after the gate.
alter table auction.books add column late_orders varchar[] default [];
-- The files that the book was cleared from.
alter table auction.books add column message_ids bigint[];

-- Trades that a book had, and lost when it was cleared again.
create table auction.undone_trades (
    day date not null,
    sell_order varchar not null,
    buy_order varchar not null,
    volume_kwh decimal(18, 6) not null,
    price decimal(18, 6) not null,
    fee decimal(18, 6) not null,
    seller varchar not null,
    buyer varchar not null,
    undone_at timestamp not null,
    cause varchar not null
);

-- The periods of load control that have ended.
create table control.periods (
    day date not null,
    group_id varchar not null,
    time timestamp not null,
    minutes integer not null,
    plan_kwh decimal(24, 2) not null,
    correction_kwh decimal(24, 2) not null,
    energy_kwh decimal(24, 2) not null,
    unused_kwh decimal(24, 2) not null,
    deviation_kwh decimal(24, 2) not null,
    estimated boolean not null
);

-- A command that runs over midnight has a row for each day. `time` is its start.
create table control.deliveries (
    day date not null,
    group_id varchar not null,
    member_id varchar,
    time timestamp not null,
    minutes integer not null,
    power_mw integer not null,
    minutes_read decimal(9, 2) not null,
    ordered_kwh decimal(24, 2) not null,
    delivered_kwh decimal(24, 2) not null,
    estimated boolean not null,
    source varchar not null
);

alter table ledger.member_output add column curtailed_mwh decimal(18, 6);
-- What a bid file sold, without the contracts.
alter table ledger.member_output add column bid_mwh decimal(18, 6);

create schema balancing;

-- What each member would be billed today. It receives a positive amount.
create table balancing.bills (
    group_id varchar not null,
    month date not null,
    sharing varchar not null,
    member_id varchar not null,
    periods integer not null,
    periods_left_out integer not null,
    imbalance_mwh decimal(24, 6) not null,
    energy_amount decimal(24, 2) not null,
    cost_share decimal(24, 2) not null,
    amount decimal(24, 2) not null,
    curtailed_mwh decimal(24, 6) not null,
    -- Null if energy was curtailed on a day without a tariff.
    curtailment_payment decimal(24, 2)
);

-- Each member's sums in every version issued. The records and documents are in the archive.
create table ledger.issued_bills (
    bill_id bigint not null,
    month date not null,
    group_id varchar not null,
    version integer not null,
    issued_at timestamp not null,
    issued_by varchar not null,
    sha256 varchar not null,
    -- Null, like the sums, in the one row of a version that bills nobody.
    member_id varchar,
    energy_amount decimal(24, 2),
    cost_share decimal(24, 2),
    amount decimal(24, 2),
    curtailment_payment decimal(24, 2)
);

-- Every version of a group's bid for a day. One that withdraws the bid has no file.
create table ledger.issued_bids (
    bid_id bigint not null,
    day date not null,
    group_id varchar not null,
    version integer not null,
    issued_at timestamp not null,
    file varchar not null,
    sha256 varchar
);
