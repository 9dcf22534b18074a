-- The one record of what each result was built from, and of what it would be built from now.
-- Each map holds a digest for every input of the target, under the input's name.
create table build.partitions (
    target varchar not null,
    -- The aggregator. Empty where a target's keys have none.
    owner varchar not null,
    -- A month stands as its first day.
    day date not null,
    -- Null once the partition is no longer wanted.
    inputs map (varchar, ubigint),
    built_from map (varchar, ubigint),
    -- Null before the first build, and empty while dbt is replacing the rows.
    built_by_code varchar,
    -- Set while dbt works through its batches. Until then the target's tables are not published.
    is_unfinished boolean not null
);

-- Format 1 did not record the Python code behind a result, so each is kept, and counts as stale.
insert into build.partitions
with built (target, owner, day) as (
    select if(stage = 'results', 'readiness', stage), aggregator_id, day from build.slices
    union all select 'imbalances', '', month from build.market_months
    union all select 'bids', '', month from build.market_months
    union all select 'trades', '', day from auction.books
    union all select 'control', '', day from control.days
)

select *, null, map {'format 1': 0}, 'format 1', false from built;

drop view build.plan;
drop view build.market_plan;
drop table build.slices;
drop table build.market_months;
drop table build.engine;
drop table if exists build.batch;
alter table auction.books drop column digest;
alter table control.days drop column digest;

-- Days whose history is wanted before their month is run, as to call an event.
create table build.early_days (day date not null);

-- The partitions that dbt's models compute in one call.
create table build.batch (
    target_name varchar not null,
    aggregator_id varchar not null,
    day date not null,
    code varchar not null
);

create view build.market_plan as
select
    batch.day as month,
    timezone('UTC', timezone(market.timezone, batch.day::timestamp)) as starts_at,
    timezone('UTC', timezone(market.timezone, batch.day + interval 1 month)) as ends_at
from build.batch
cross join rules.market
where batch.target_name = 'imbalances';

-- Tells the files that were published from this warehouse from those of an earlier one.
create table build.warehouse_id as select uuid()::varchar as warehouse_id;
