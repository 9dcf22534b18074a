"""One home with three groups: `g` of support.group, `large`, and one with awkward names."""

import shutil
from datetime import datetime, timedelta

import pytest

from gridsettle.store.home import Home
from support import group
from support.command import in_process
from support.group_errors import ODD_GROUP, ODD_NAMES, weather_errors

LARGE = 21
HOURS = [datetime.fromisoformat("2025-04-01") + timedelta(hours=hour) for hour in range(12 * 24)]


def settle_groups(folder):
    names = [f"plant-{number}" for number in range(LARGE)] + ODD_NAMES
    members = ["group_id,member_id,technology,tariff_per_mwh"]
    members += ["g,a,wind,200", "g,b,wind,", "g,c,solar,0", "single,solo,wind,200"]
    members += [f"{ODD_GROUP if n in ODD_NAMES else 'large'},{n},wind,200" for n in names]
    output = ["member_id,time,forecast_mwh,actual_mwh", "solo,2025-04-01 00:00,1,0"]
    output.append("solo,2025-05-01 00:00,1,0")
    for time, errors in zip(HOURS, weather_errors(len(HOURS), len(names)), strict=True):
        # Forecasts are a tenth too high, which coefficients can learn.
        output += [f"{n},{time},20,{18 + e:.3f}" for n, e in zip(names, errors, strict=True)]
    prices = ["time,day_ahead,imbalance"]
    prices += [f"{time},{100 - at % 130},{at * 37 % 200 - 20}" for at, time in enumerate(HOURS)]
    group.settle(
        Home.create(folder),
        *(group.PRICES, group.OUTPUT, "\n".join(prices), "\n".join(output)),
        members="\n".join(members),
    )


@pytest.fixture(scope="session")
def groups_home(built_once, tmp_path_factory):
    copy = tmp_path_factory.mktemp("groups") / "home"
    return Home.at(shutil.copytree(built_once("groups", settle_groups), copy))


@pytest.fixture(scope="session")
def command(groups_home):
    return lambda *arguments: in_process("group", *arguments, "--home", groups_home.root)
