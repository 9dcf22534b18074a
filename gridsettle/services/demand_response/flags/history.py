"""Metering from before a contract, replaced after the contract began."""

from collections.abc import Iterator

from gridsettle.schemas.flags import Flag, FlagCode
from gridsettle.services.demand_response.flags.scope import Scope, amount, counted, listed

REPLACED = """
    with history as (
        select sent.*, object_id, first_contract_day, sign, sent.sha256 = won.sha256 as is_winner,
            (sent.received_at + interval 3 hour)::date as arrival_day,
            -- The last day of history may be corrected until its own deadline, like any other.
            arrival_day >= first_contract_day and is_past_due as is_afterwards
        from ledger.own_readings as sent
        join rules.devices using (device_id)
        join rules.meters using (device_id, point_code, channel)
        join intermediate.meter_days as won using (device_id, day, point_code, channel)
        join (select message_id, is_past_due from ledger.messages) using (message_id)
        where day < first_contract_day
    ),
    replaced as (
        select new.*, old.hourly_kwh as earlier_kwh, old.sha256 as earlier_sha256
        from history as new join history as old using (device_id, day, point_code, channel)
        where new.is_winner and new.is_afterwards
            and not old.is_winner and old.received_at <= new.received_at
        -- What was sent last before the contract or, if nothing was, what was sent first.
        qualify row_number() over (
            partition by device_id, day, point_code, channel
            order by if(old.is_afterwards, null, old.received_at) desc nulls last,
                old.received_at, old.sha256
        ) = 1 and earlier_kwh is distinct from new.hourly_kwh
    ),
    used as (
        select device_id, unnest(window_days) as day from marts.device_readiness as days
        semi join replaced using (device_id) where days.day between $first and $last
        union
        select device_id, unnest(rrmse_days) from marts.eligibility
        semi join replaced using (device_id) where month between $first and $last
    )
    select aggregator_id, object_id, device_id, first_contract_day, arrival_day,
        list(distinct day) as days,
        sum(sign * list_sum(earlier_kwh)) filter (hourly_kwh is not null) as earlier_sum_kwh,
        sum(sign * list_sum(hourly_kwh)) filter (earlier_kwh is not null) as later_sum_kwh,
        count(distinct day) filter (hourly_kwh is null) as spoilt_days,
        count(distinct day) filter (earlier_kwh is null) as mended_days,
        list(earlier_sha256) || list(sha256) as files
    from replaced left join used using (device_id, day)
    group by aggregator_id, object_id, device_id, first_contract_day, arrival_day
    having count(used.day) > 0
        or first_contract_day between $first and $last or arrival_day between $first and $last
"""


def history_replaced(scope: Scope) -> Iterator[Flag]:
    for row in scope.select(REPLACED):
        changes = []
        if row.later_sum_kwh is not None:
            earlier, later = amount(row.earlier_sum_kwh), amount(row.later_sum_kwh)
            changes.append(f"the replaced readings went from {earlier} to {later} kWh")
        if row.spoilt_days:
            changes.append(f"{counted(row.spoilt_days, 'day')} became unusable")
        if row.mended_days:
            changes.append(f"{counted(row.mended_days, 'day')} had been unusable")
        message = (
            f"The contract began on {row.first_contract_day}. On {row.arrival_day} the history of "
            f"{counted(len(row.days), 'day')} ({listed(row.days)}) was replaced: "
            f"{'; '.join(changes)}."
        )
        subject = (row.aggregator_id, row.object_id, row.device_id, min(row.days))
        yield Flag(FlagCode.HISTORY_REPLACED, *subject, message, row.files)
