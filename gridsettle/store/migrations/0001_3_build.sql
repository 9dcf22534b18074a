-- What has been computed, and what has to be.
create schema build;

create table build.coverage (
    month date primary key,
    through_day date not null
);

-- No rule looks across aggregators, so one aggregator's day (or month) is the unit of work.
create table build.slices (
    stage varchar not null,
    aggregator_id varchar not null,
    day date not null,
    is_fresh boolean not null
);

create view build.plan as
select
    stage,
    aggregator_id,
    day
from build.slices
where not is_fresh;

create table build.calendar (
    day date not null,
    is_working boolean not null
);

-- The code that built the fresh slices.
create table build.engine (fingerprint varchar not null);

-- Results computed in Python. Those of dbt are in the schemas that it makes.
create schema results;

create table results.settlement (
    aggregator_id varchar not null,
    object_id varchar not null,
    month date not null,
    working_days integer not null,
    ready_days integer not null,
    events_called integer not null,
    events_met integer not null,
    duration_factor decimal(5, 4) not null,
    capacity_mw decimal(18, 6) not null,
    price_per_mw decimal(18, 6) not null,
    volume_mw decimal(18, 6) not null,
    cost decimal(24, 2) not null
);
