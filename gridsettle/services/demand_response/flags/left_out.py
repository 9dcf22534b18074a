"""Days kept out of the windows, which raises a baseline if their load was low."""

from collections.abc import Iterator
from datetime import timedelta
from itertools import groupby

from gridsettle.schemas.flags import Flag, FlagCode
from gridsettle.schemas.market_time import is_past_due, moscow_day
from gridsettle.schemas.messages import Kind
from gridsettle.services.demand_response.flags import thresholds
from gridsettle.services.demand_response.flags.scope import PRELUDE, Scope, amount, counted, listed

LEFT_OUT = f"""{PRELUDE}
    -- A stated maximum owes nothing to the window.
    windowed as (
        select audited.*, first_contract_day from audited join rules.devices using (device_id)
        where method = 'baseline' or conditional_max_load_kw is null
    ),
    months as (
        select device_id, month, any_value(peak_hours) as peak_hours,
            any_value(first_contract_day) as first_contract_day,
            arg_min(window_days, day) as first_window
        from windowed group by all having first_window is not null
    ),
    -- The month's own days, and the gaps in the history that its first window spans.
    left_out as (
        select days.*, months.month, months.peak_hours,
            coalesce(windowed.window_days, first_window) as window_days
        from months
        join intermediate.device_days as days using (device_id)
        left join windowed using (device_id, day, month)
        where not is_typical and not has_binding_event and if(
            is_under_contract, windowed.day is not null,
            days.day > first_window[1] and days.day < months.first_contract_day
        ) and (days.has_data or days.day <= $last_day_due)
    ),
    -- A day with no data can still show its load, in a late file or a superseded one.
    sightings as (
        select device_id, day, month, sha256,
            sign * list_sum(list_select(hourly_kwh, peak_hours)) as peak_kwh
        from left_out
        join ledger.own_readings using (device_id, day)
        join rules.meters using (device_id, point_code, channel)
        left join intermediate.meter_days as won using (device_id, day, point_code, channel, sha256)
        qualify row_number() over (
            partition by device_id, day, month, point_code, channel
            order by hourly_kwh is null, won.day is null, received_at desc, sha256 desc
        ) = 1
    ),
    loads as (
        select device_id, day, month, list(sha256) as files,
            if(count(peak_kwh) = any_value(meters), sum(peak_kwh), null) as peak_kwh
        from sightings
        join (select device_id, count(*) as meters from rules.meters group by all) using (device_id)
        group by device_id, day, month
    ),
    windows as (
        select days.device_id, days.day, month,
            list(list_sum(list_select(load_kwh, peak_hours))) as window_peak_kwh
        from (select *, unnest(window_days) as window_day from left_out) as days
        join intermediate.hourly_loads as typical
            on days.device_id = typical.device_id and window_day = typical.day
        group by all
    ),
    judged as (
        select aggregator_id, object_id, device_id, month, day, has_data, peak_kwh,
            list_sum(window_peak_kwh) * 0.1 as usual_kwh,
            list_filter([availability_sha256] || coalesce(files, []), lambda f: f is not null)
                as files
        from left_out
        left join loads using (device_id, day, month)
        join windows using (device_id, day, month)
        where peak_kwh is null or (
            peak_kwh < list_min(window_peak_kwh)
            and usual_kwh - peak_kwh >= $share * abs(usual_kwh)
        )
    )
    from judged order by device_id, month, day
"""


def low_days_left_out(scope: Scope) -> Iterator[Flag]:
    last_day_due = moscow_day(scope.now)
    while not is_past_due(Kind.METERING, last_day_due, scope.now):
        last_day_due -= timedelta(1)
    rows = scope.select(LEFT_OUT, share=thresholds.LOW_DAY_SHARE, last_day_due=last_day_due)
    for _, group in groupby(rows, key=lambda row: (row.device_id, row.month)):
        days = list(group)
        low = [row for row in days if row.peak_kwh is not None]
        unsent = [row for row in days if row.peak_kwh is None]
        if len(unsent) < thresholds.UNSENT_DAYS:
            unsent = []
        sentences = []
        if low:
            lowest = max(low, key=lambda row: row.usual_kwh - row.peak_kwh)
            how = "was not declared" if lowest.has_data else "has no metering that counts"
            sentences.append(
                f"{counted(len(low), 'low day')} ({listed([row.day for row in low])}) stayed out "
                f"of the windows. {lowest.day} {how}, and its peak hours took "
                f"{amount(lowest.peak_kwh)} kWh against its window's {amount(lowest.usual_kwh)}."
            )
        if unsent:
            sentences.append(
                f"No usable metering came for {counted(len(unsent), 'working day')} "
                f"({listed([row.day for row in unsent])}), so their load is unknown and enters "
                "no window."
            )
        if flagged := [*low, *unsent]:
            first = min(flagged, key=lambda row: row.day)
            subject = (first.aggregator_id, first.object_id, first.device_id, first.day)
            files = [sha256 for row in flagged for sha256 in row.files]
            yield Flag(FlagCode.LOW_DAYS_LEFT_OUT, *subject, " ".join(sentences), files)
