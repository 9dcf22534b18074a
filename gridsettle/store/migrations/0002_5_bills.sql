-- The days on which a row of links or loads is in force. A row that has none here is always.
create table ledger.row_dates (
    message_id bigint not null,
    line integer not null,
    start_date date not null,
    end_date date not null
);
