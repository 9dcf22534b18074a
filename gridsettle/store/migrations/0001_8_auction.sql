-- `day` is that of `placed_at` in the market's zone, and names the book.
create table ledger.auction_orders (
    message_id bigint not null,
    day date not null,
    line integer not null,
    order_id varchar not null,
    side varchar not null,
    participant varchar not null,
    location varchar not null,
    volume_kwh decimal(18, 6) not null,
    price decimal(18, 6) not null,
    placed_at timestamp not null
);

create table ledger.auction_links (
    message_id bigint not null,
    line integer not null,
    from_location varchar not null,
    to_location varchar not null
);

create schema auction;

-- The cleared books, each with a digest of all that it was cleared from.
create table auction.books (
    day date not null,
    digest varchar not null,
    rows_too_small integer not null
);

-- A source is the file and line of the order as it stood when it traded.
create table auction.trades (
    day date not null,
    ordinal integer not null,
    round integer not null,
    sell_order varchar not null,
    buy_order varchar not null,
    volume_kwh decimal(18, 6) not null,
    price decimal(18, 6) not null,
    fee decimal(18, 6) not null,
    seller varchar not null,
    buyer varchar not null,
    sell_source varchar not null,
    buy_source varchar not null
);

create table auction.statements (
    day date not null,
    participant varchar not null,
    bought_kwh decimal(38, 6) not null,
    sold_kwh decimal(38, 6) not null,
    paid decimal(38, 12) not null,
    received decimal(38, 12) not null,
    fees decimal(38, 12) not null,
    net decimal(38, 12) not null
);
