"""The reference group of eight plants, read without a home."""

import csv
from datetime import UTC, datetime
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np

from gridsettle.schemas.group_series import GroupSeries

FOLDER = "examples/group-2025"
ZONE = ZoneInfo("Europe/Kyiv")


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@cache
def example_series(reference):
    members, output, prices = (
        rows_of(reference / FOLDER / f"{name}.csv") for name in ("members", "output", "prices")
    )
    ids = [member["member_id"] for member in members]
    moments = {row["time"]: datetime.fromisoformat(row["time"]) for row in output + prices}
    times = sorted({moment.astimezone(UTC) for moment in moments.values()})
    places = {time: place for place, time in enumerate(times)}

    def column(rows, name):
        figures = np.full(len(times), np.nan)
        for row in rows:
            figures[places[moments[row["time"]]]] = float(row[name] or "nan")
        return figures

    def by_member(name):
        own_rows = ([row for row in output if row["member_id"] == id_] for id_ in ids)
        return np.column_stack([column(rows, name) for rows in own_rows])

    local = [time.astimezone(ZONE) for time in times]
    forecast = by_member("forecast_mwh")
    return GroupSeries(
        member_ids=ids,
        technologies=[member["technology"] for member in members],
        times=np.array([time.replace(tzinfo=None) for time in times], "datetime64[s]"),
        days=np.array([time.date() for time in local], "datetime64[D]"),
        minutes_of_day=np.array([60 * time.hour + time.minute for time in local]),
        minutes=np.full(len(times), 60),
        forecast_mwh=forecast,
        actual_mwh=by_member("actual_mwh"),
        contracted_mwh=np.zeros_like(forecast),
        sold_mwh=forecast,
        **{name: column(prices, name) for name in ("day_ahead", "surplus", "shortfall")},
    )
