"""The stated baseline: a month's settlement as one plain pandas and lxml script.

    python benchmarks/pandas_baseline.py REGISTRY_DIR MESSAGES_DIR RECEIVED_CSV YYYY-MM

It is written from the rules, with the default settings, and shares no code with gridsettle, so it
is also a check of the figures. It trusts its inputs: it validates no schema, archives nothing and
knows no waivers. Metering is in half-hours, to three decimals at most. Energy is in whole Wh.
"""

import sys
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import holidays
import numpy as np
import pandas as pd
from lxml import etree

WINDOW_DAYS, WINDOW_REACH_DAYS = 10, 45
TEST_DAYS, TEST_REACH_DAYS = 20, 90
PEAK_HOURS = {1: range(8, 22), 2: range(5, 18)}
ADJUSTMENT_HOURS = {1: (16, 17), 2: (12, 13)}
DURATION_FACTOR = {2: Fraction(1, 2), 4: Fraction(1)}
# Counted from the day's first moment in Moscow.
DUE_HOURS = {"availability": -24 + 8.5, "event": -24 + 18, "80020": 24 + 12}
# Every baseline, adjustment and limit is a whole number of hundredths of a Wh.
SCALE = 100

HOURS = np.arange(1, 25)
HALF_HOURS = [f"{hour:02}{minute}" for hour in range(24) for minute in ("00", "30")]
STARTS = etree.XPath("period/@start", smart_strings=False)
FLAGGED = etree.XPath("area/measuringpoint/measuringchannel[period/value/@status != 0]")
DAY = etree.XPath("string(datetime/day | date | eventdate)")

MESSAGE_COLUMNS = ["day", "number", "received_at", "is_late", "aggregator_id"]
COLUMNS = {
    "80020": ["point_code", "channel", "is_usable"],
    "availability": ["object_id", "ready_devices"],
    "event": ["object_id", "start_hour"],
}


def read_registry(folder, month):
    def table(name):
        return pd.read_csv(folder / f"{name}.csv", dtype=str)

    terms = table("objects").astype({"price_zone": int, "duration_hours": int})
    terms["start"], terms["end"] = pd.to_datetime(terms.start_date), pd.to_datetime(terms.end_date)
    terms["first_day"] = terms.groupby("object_id").start.transform("min")
    objects = terms[(terms.start <= month.end_time) & (terms.end >= month.start_time)]
    objects = objects.sort_values("object_id").reset_index(drop=True)
    optional = ["adjustment", "max_base_load_kw", "conditional_max_load_kw"]
    devices = table("devices").reindex(columns=["device_id", "object_id", "method", *optional])
    devices = devices.merge(objects.reset_index(names="object"), on="object_id")
    owners = devices.reset_index(names="device")[
        ["device", "device_id", "aggregator_id", "first_day"]
    ]
    return terms, objects, devices, table("meters").merge(owners, on="device_id")


def working_days(folder, month):
    """Of the month, and of the history that it can rest on."""
    first = month.start_time - pd.Timedelta(days=TEST_REACH_DAYS + 2 * WINDOW_REACH_DAYS)
    days, russia = pd.date_range(first, month.end_time), holidays.RU()
    is_working = pd.Series([russia.is_working_day(day.date()) for day in days], days)
    if (path := folder / "calendar.csv").exists():
        calendar = pd.read_csv(path, dtype=str, index_col="date")
        is_working.update(calendar.working.isin(["1", "yes"]).rename(pd.Timestamp))
    return days[is_working]


def read_messages(folder, log, days):
    """A table for each kind of message, and the hourly Wh of each row of metering."""
    received = pd.read_csv(log, index_col="file").received_at
    received = pd.to_datetime(received, utc=True, format="ISO8601").dt.tz_convert("Europe/Moscow")
    rows, hourly_wh = {kind: [] for kind in COLUMNS}, []
    for path in sorted(folder.rglob("*.xml")):
        message = etree.parse(path).getroot()
        kind, day = message.get("class"), pd.Timestamp(DAY(message))
        if kind not in COLUMNS or day not in days:
            continue
        received_at = received[path.name].tz_localize(None)
        is_late = received_at > day + pd.Timedelta(hours=DUE_HOURS[kind])
        if kind == "80020":
            own, wh = metering_rows(message)
            hourly_wh.append(wh)
        else:
            own = availability_rows(message) if kind == "availability" else event_rows(message)
        head = (days.get_loc(day), int(message.get("number")), received_at, is_late)
        rows[kind] += [head + row for row in own]
    tables = {
        kind: pd.DataFrame(rows[kind], columns=MESSAGE_COLUMNS + COLUMNS[kind]).astype(
            {"day": int, "is_late": bool}
        )
        for kind in COLUMNS
    }
    return tables, np.concatenate(hourly_wh)


def metering_rows(message):
    sender, flagged = message.findtext("sender/inn"), set(FLAGGED(message))
    rows, texts = [], []
    for area in message.iterfind("area"):
        is_moscow = area.get("timezone", "1") == "1"
        for channel in area.iterfind("measuringpoint/measuringchannel"):
            values = [value.text for value in channel.iter("value")]
            is_whole = len(values) == 48 and all(values) and STARTS(channel) == HALF_HOURS
            is_usable = is_whole and is_moscow and channel not in flagged
            rows.append((sender, channel.getparent().get("code"), channel.get("code"), is_usable))
            texts += values if is_usable else ["0"] * 48
    wh = np.rint(np.array(texts, float) * 1000).astype(np.int64).reshape(-1, 24, 2)
    is_negative = (wh < 0).any(axis=(1, 2))
    rows = [(*row[:3], row[3] and not bad) for row, bad in zip(rows, is_negative, strict=True)]
    return rows, wh.sum(axis=2)


def availability_rows(message):
    for site in message.iterfind("aggregator/object"):
        ready = [each.get("id") for each in site.iterfind("equipment[@ready='1']")]
        yield site.getparent().get("id"), site.get("id"), ready if site.get("ready") == "1" else []


def event_rows(message):
    has_occurred = message.findtext("event_occured") == "1"
    for site in message.iterfind("aggregator/object"):
        is_called = has_occurred and site.findtext("reduction_needed") == "1"
        start_hour = int(site.findtext("reduction_start")) if is_called else 0
        yield site.getparent().get("id"), site.get("id"), start_hour


def winners(table, key):
    ranked = table.sort_values(["number", "received_at"])
    return ranked.drop_duplicates([*key, "day"], keep="last")


def device_loads(metering, hourly_wh, meters, days, shape):
    """Wh by device, day and hour, and whether a device's day has data."""
    key = ["aggregator_id", "point_code", "channel"]
    rows = metering.reset_index(names="row").merge(meters.reset_index(names="meter"), on=key)
    rows = winners(rows[~rows.is_late | (days[rows.day] < rows.first_day)], ["meter"])
    rows = rows[rows.is_usable]
    signed = hourly_wh[rows.row] * np.where(rows.sign == "-", -1, 1)[:, None]
    by_day = pd.DataFrame(signed).groupby([rows.device.to_numpy(), rows.day.to_numpy()])
    sums = by_day.sum()
    device, day = (sums.index.get_level_values(level) for level in (0, 1))
    load, has_data = np.zeros((*shape, 24), np.int64), np.zeros(shape, bool)
    load[device, day] = sums.to_numpy()
    has_data[device, day] = by_day.size().to_numpy() == meters.device.value_counts()[device]
    return load, has_data


def declarations(availability, devices, shape):
    rows = winners(availability[~availability.is_late], ["aggregator_id", "object_id"])
    rows = rows.explode("ready_devices").dropna().rename(columns={"ready_devices": "device_id"})
    key = ["aggregator_id", "object_id", "device_id"]
    rows = rows.merge(devices[key].reset_index(names="device"), on=key)
    is_declared = np.zeros(shape, bool)
    is_declared[rows.device, rows.day] = True
    return is_declared


def start_hours(events, objects, days):
    """By object and day; 0 where it is not called."""
    key = ["aggregator_id", "object_id"]
    rows = winners(events[~events.is_late], key)
    rows = rows.merge(objects[key].reset_index(names="object"), on=key)
    hours = np.zeros((len(objects), len(days)), int)
    hours[rows.object, rows.day] = rows.start_hour
    return hours


def contract_days(terms, objects, days):
    covers = (terms.start.to_numpy()[:, None] <= days.to_numpy()) & (
        days.to_numpy() <= terms.end.to_numpy()[:, None]
    )
    by_object = pd.DataFrame(covers).groupby(terms.object_id.to_numpy()).any()
    return by_object.loc[objects.object_id].to_numpy()


def sum_by_object(values, devices, objects):
    totals = np.zeros((len(objects), *values.shape[1:]), np.int64)
    np.add.at(totals, devices.object.to_numpy(), values)
    return totals


def zone_mask(devices, hours_by_zone):
    masks = {zone: np.isin(HOURS, hours) for zone, hours in hours_by_zone.items()}
    return np.array([masks[zone] for zone in devices.price_zone])


def last_days(is_chosen, count):
    """Keeps each device's last so many chosen days."""
    return is_chosen & (is_chosen[:, ::-1].cumsum(axis=1)[:, ::-1] <= count)


def baselines(load, is_typical, devices, days):
    """Adjusted baselines and conditional maxima, times SCALE, and where there is a full window."""
    day_peak = np.where(zone_mask(devices, PEAK_HOURS)[:, None], load, -(2**50)).max(axis=2)
    adjusts = zone_mask(devices, ADJUSTMENT_HOURS) & (devices[["adjustment"]] != "no").to_numpy()
    adjusted, maximum = np.zeros_like(load), np.zeros_like(day_peak)
    has_window, shift = np.zeros_like(is_typical), np.zeros((len(devices), 1), np.int64)
    for day, first in enumerate(days.searchsorted(days - pd.Timedelta(days=WINDOW_REACH_DAYS))):
        window = last_days(is_typical[:, first:day], WINDOW_DAYS)
        has_window[:, day] = window.sum(axis=1) == WINDOW_DAYS
        plain = np.einsum("nd,ndh->nh", window, load[:, first:day]) * (SCALE // WINDOW_DAYS)
        limits = plain * 8 // 10, plain * 12 // 10
        adjusted[:, day] = np.clip(plain + shift, np.minimum(*limits), np.maximum(*limits))
        maximum[:, day] = (window * day_peak[:, first:day]).sum(axis=1) * (SCALE // WINDOW_DAYS)
        # For the next working day, in whose window this one is if it is typical.
        shift = ((load[:, day] * SCALE - plain) * adjusts).sum(axis=1, keepdims=True) // 2
        shift[~(is_typical[:, day] & has_window[:, day])] = 0
    return SimpleNamespace(adjusted=adjusted, maximum=maximum, has_window=has_window)


def ineligible(load, is_typical, baseline, devices, days, month):
    reach = month.start_time - pd.Timedelta(days=TEST_REACH_DAYS)
    is_before = (reach <= days) & (days < month.start_time)
    chosen = last_days(is_typical & baseline.has_window & is_before, TEST_DAYS)
    is_tested = chosen.sum(axis=1) == TEST_DAYS
    chosen[~is_tested] = False
    peak = zone_mask(devices, PEAK_HOURS)[is_tested, None]
    actual = load[chosen].reshape(-1, TEST_DAYS, 24) * SCALE * peak
    errors = baseline.adjusted[chosen].reshape(-1, TEST_DAYS, 24) * peak - actual
    # RRMSE < 1/4, squared and multiplied out. The squares outgrow 64 bits.
    squares = (errors.astype(object) ** 2).sum(axis=(1, 2))
    total, hours = actual.sum(axis=(1, 2)).astype(object), TEST_DAYS * peak.sum(axis=(1, 2))
    fails = np.zeros(len(devices), bool)
    fails[is_tested] = (total <= 0) | (16 * hours * squares >= total**2)
    return fails


def scaled_wh(texts, wh_per_unit):
    return np.array(
        [int(Fraction(text) * wh_per_unit * SCALE) for text in texts.astype(object).fillna(0)]
    )


def settle(registry, messages, log, month):
    terms, objects, devices, meters = read_registry(registry, month)
    days = working_days(registry, month)
    tables, hourly_wh = read_messages(messages, log, days)
    shape, owner = (len(devices), len(days)), devices.object.to_numpy()
    load, has_data = device_loads(tables["80020"], hourly_wh, meters, days, shape)

    in_contract = contract_days(terms, objects, days)
    is_declared = declarations(tables["availability"], devices, shape) & in_contract[owner]
    start_hour = start_hours(tables["event"], objects, days)
    is_binding = (start_hour > 0) & (sum_by_object(is_declared, devices, objects) > 0)
    is_typical = has_data & ~is_binding[owner] & (is_declared | ~in_contract[owner])
    baseline = baselines(load, is_typical, devices, days)
    fails_test = ineligible(load, is_typical, baseline, devices, days, month)

    # From here on, the month's days alone.
    now = days >= month.start_time
    load, has_data, is_binding = load[:, now] * SCALE, has_data[:, now], is_binding[:, now]
    by_baseline = (devices[["method"]] == "baseline").to_numpy()
    has_own_maximum = devices[["conditional_max_load_kw"]].notna().to_numpy()
    has_window = baseline.has_window[:, now]
    has_method = np.where(
        by_baseline, has_window & ~fails_test[:, None], has_window | has_own_maximum
    )
    is_due = is_declared[:, now] & has_method
    is_ready = is_due & has_data

    first_hour = start_hour[:, now, None]
    duration = objects.duration_hours.to_numpy()[:, None, None]
    in_event = (first_hour <= HOURS) & (first_hour + duration > HOURS)
    base_load = scaled_wh(devices.max_base_load_kw, 1000)[:, None]
    own_maximum = scaled_wh(devices.conditional_max_load_kw, 1000)[:, None]
    maximum = np.where(has_own_maximum, own_maximum, baseline.maximum[:, now])
    stays_under = ((load <= base_load[..., None]) | ~in_event[owner]).all(axis=2)
    flat = np.maximum(maximum - base_load, 0) * stays_under
    reduction = np.where(by_baseline[..., None], baseline.adjusted[:, now] - load, flat[..., None])
    reduction = sum_by_object(reduction * is_ready[..., None], devices, objects)
    capacity = scaled_wh(objects.capacity_mw, 1_000_000)[:, None, None]
    is_met = is_binding & ((reduction >= capacity) | ~in_event).all(axis=2)
    is_met &= sum_by_object(is_due & ~has_data, devices, objects) == 0

    return priced(
        objects.assign(
            month=str(month),
            working_days=now.sum(),
            ready_days=(sum_by_object(is_ready, devices, objects) > 0).sum(axis=1),
            events_called=is_binding.sum(axis=1),
            events_met=is_met.sum(axis=1),
        )
    )


def priced(objects):
    volumes = [
        Fraction(row.ready_days, row.working_days)
        * (Fraction(row.events_met, row.events_called) if row.events_called else 1)
        * DURATION_FACTOR[row.duration_hours]
        * Fraction(row.capacity_mw)
        for row in objects.itertuples()
    ]
    costs = objects.price_per_mw.map(Fraction) * volumes
    counts = ["object_id", "month", "working_days", "ready_days", "events_called", "events_met"]
    return objects[counts].assign(
        volume_mw=[half_up(volume, 6) for volume in volumes],
        cost=[half_up(cost, 2) for cost in costs],
    )


def half_up(amount, places):
    whole, part = divmod(int(amount * 10**places + Fraction(1, 2)), 10**places)
    return f"{whole}.{part:0{places}}"


if __name__ == "__main__":
    if len(sys.argv) != 5:
        sys.exit(__doc__)
    settlement = settle(*map(Path, sys.argv[1:4]), pd.Period(sys.argv[4], "M"))
    settlement.to_csv(sys.stdout, index=False, lineterminator="\n")
