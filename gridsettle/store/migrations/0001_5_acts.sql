-- Every version issued. The records and documents are in the archive.
create table ledger.acts (
    act_id bigint not null,
    month date not null,
    -- Null for the month's public summary, which has no sums either.
    aggregator_id varchar,
    version integer not null,
    issued_at timestamp not null,
    issued_by varchar not null,
    cost decimal(24, 2),
    vat decimal(24, 2),
    total decimal(24, 2),
    -- Covers the record and its documents.
    sha256 varchar not null
);
