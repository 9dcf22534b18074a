-- A case's figures reach 10^12, and so their products 10^24. What is journalled must fit.
alter table ledger.clearings alter total_cost type decimal(38, 2);
alter table ledger.bus_prices alter price type decimal(38, 4);
alter table ledger.unit_dispatch alter mw type decimal(38, 6);
alter table ledger.event_decisions alter payment_before type decimal(38, 2);
alter table ledger.event_decisions alter payment_after type decimal(38, 2);
alter table ledger.event_decisions alter largest_price_fall type decimal(38, 6);
alter table ledger.acts alter cost type decimal(38, 2);
alter table ledger.acts alter vat type decimal(38, 2);
alter table ledger.acts alter total type decimal(38, 2);

-- A view keeps the types that it was made with.
create or replace view ledger.cleared_days as
select * from ledger.clearings
qualify clearing_id = max(clearing_id) over (partition by day);
