-- Who sent an arrival through the portal. A file too broken to name its sender is theirs by this.
create table ledger.uploads (
    arrival_id bigint not null,
    sha256 varchar not null,
    uploaded_by varchar not null,
    aggregator_id varchar not null
);
