-- The rows of a cleared day's settlement.csv. Money is what the party receives.
create table ledger.spot_accounts (
    clearing_id bigint not null,
    ordinal integer not null,
    party varchar not null,
    id varchar not null,
    province_id varchar,
    energy_mwh decimal(38, 3),
    amount decimal(38, 2) not null,
    cost decimal(38, 2),
    make_whole decimal(38, 2),
    -- These four are null for a day that was cleared in format 1.
    reserve decimal(38, 2),
    uplift decimal(38, 2),
    contracted_mwh decimal(38, 3),
    net decimal(38, 2)
);

create table ledger.line_flows (
    clearing_id bigint not null,
    line_id varchar not null,
    period integer not null,
    mw decimal(38, 6) not null,
    limit_mw decimal(38, 6)
);

-- Format 1 kept accounts and flows only in the archive, which SQL cannot read.
create table build.clearings_to_load as select clearing_id from ledger.clearings;
