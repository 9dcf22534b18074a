"""The reference month's meter-reading act, summed straight from the XML."""

import zipfile
from collections import Counter
from datetime import datetime, timedelta
from decimal import Decimal
from pathlib import PurePosixPath
from xml.etree import ElementTree

from support.command import rows
from support.reconciling import reconcile


def august_sums(example):
    """kWh by point and channel: of all the messages, and of those that came in time."""
    log = {r["file"]: r["received_at"] for r in rows((example / "received.csv").read_text())}
    whole, in_time, days = Counter(), Counter(), []
    with zipfile.ZipFile(example / "../../data/80020/feeders-2020.zip") as packed:
        for name in (name for name in packed.namelist() if "_202008" in name):
            message = ElementTree.fromstring(packed.read(name))
            days.append(day := message.findtext("datetime/day"))
            due = datetime.fromisoformat(f"{day}T12:00:00+03:00") + timedelta(1)
            is_in_time = datetime.fromisoformat(log[PurePosixPath(name).name]) <= due
            for point in message.iter("measuringpoint"):
                for channel in point.iter("measuringchannel"):
                    kwh = sum(Decimal(value.text) for value in channel.iter("value"))
                    whole[point.get("code"), channel.get("code")] += kwh
                    in_time[point.get("code"), channel.get("code")] += kwh * is_in_time
    # One message a day, so there is no winner to choose.
    assert sorted(days) == [f"202008{day:02}" for day in range(1, 32)]
    return whole, in_time


def test_the_sums_are_those_of_the_xml(feeders, feeders_example, tmp_path):
    whole, in_time = august_sums(feeders_example)
    meters = rows((feeders_example / "registry" / "meters.csv").read_text())
    channels = sorted({(meter["point_code"], meter["channel"]) for meter in meters})
    lines = [f"{point},{channel},{whole[point, channel]}" for point, channel in channels]
    act = tmp_path / "act.csv"
    act.write_text("\n".join(["point_code,channel,kwh", *lines]))

    done = reconcile(feeders, act, "2020-08")

    assert done.exit_code == 1
    assert [(row["point_code"], row["channel"]) for row in done.rows] == channels
    for channel, row in zip(channels, done.rows, strict=True):
        assert (row["verdict"], row["usable_days"]) == ("incomplete", "28")
        assert Decimal(row["metered_kwh"]) == in_time[channel]
        *late, with_late = row["cause"].split("; ")
        assert [cause[:23] for cause in late] == [f"{d} August: late message" for d in (19, 22, 23)]
        assert Decimal(with_late.split()[-2]) == whole[channel]
