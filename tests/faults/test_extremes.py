"""The extremes of what each reader accepts go through `ingest`, `run` and `rebuild`."""

import os
import tempfile
from datetime import date
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

import gridsettle
from gridsettle.parsers.messages import writing
from gridsettle.store.home import Home
from support import group, site, snapshots
from support.feeds import lines

pytestmark = pytest.mark.exhaustive

DAY, NINES = date(2019, 7, 15), "999999999"
LARGEST_HALF_HOUR_KWH = 499_999_999
EDGE_DAYS = st.sampled_from([date(2099, 12, 31), date(2000, 1, 1), DAY])


def edges(largest, least="0.000001", signed=True):
    """The largest comes first, which is what Hypothesis tries first."""
    return st.sampled_from([largest, least, "0", *([f"-{largest}", f"-{least}"] if signed else [])])


def negated(figure):
    return figure[1:] if figure.startswith("-") else f"-{figure}"


@st.composite
def balancing(draw):
    """Quarter-hours add up to hours, and a price's opposite makes the widest spread."""
    day, prices = draw(EDGE_DAYS), edges("10000000")
    output = [f"c,{day} 10:00,60,{draw(edges('100000'))},0,0"]
    for member, minute in ((m, n) for m in "ab" for n in range(0, 60, 15)):
        mwh = draw(edges("100000"))
        output.append(f"{member},{day} 10:{minute:02},15,{mwh},{negated(mwh)},{mwh}")
    return {
        "prices.csv": lines(
            "time,minutes,day_ahead,imbalance",
            f"{day} 10:00,60,{draw(prices)},{negated(draw(prices))}",
        ),
        "output.csv": lines("member_id,time,minutes,forecast_mwh,actual_mwh,sold_mwh", *output),
    }


@st.composite
def auction(draw):
    day, volume, price = draw(EDGE_DAYS), edges(NINES, signed=False), edges(NINES)
    orders = [
        f"{side}{n},{side},{side},A,{draw(volume)},{sign(draw(price))},{day} 10:0{n}"
        for n in range(3)
        for side, sign in (("sell", negated), ("buy", str))
    ]
    return {
        "orders.csv": lines(
            "order_id,side,participant,location,volume_kwh,price,placed_at", *orders
        )
    }


@st.composite
def load_control(draw):
    day = draw(st.sampled_from([date(2199, 12, 31), date(1900, 1, 1), DAY]))
    size = edges(NINES, "0.000000001", signed=False)
    readings = (f"{day} 10:{minute:02},{draw(size)}" for minute in range(3, 60, 3))
    plan = f"{day} 10:00,{draw(size)},{draw(size)},{draw(edges(NINES))}"
    command = f"{day} 10:00,1440,{draw(st.sampled_from([99_999, -99_999, 1]))}"
    return {
        "readings.csv": lines("time,power_kw", *readings),
        "plans.csv": lines("time,plan_kwh,tolerance_kwh,correction_kwh", plan),
        "commands.csv": lines("time,minutes,power_mw", command),
        "loads.csv": lines(
            "load_id,power_kw,priority,least_on_minutes", f"l,{NINES},{NINES},{NINES}"
        ),
    }


@st.composite
def clearing(draw):
    size, price = edges(str(10**12), signed=False), edges(str(10**12), "0.01")
    units = (f"{name},b,thermal,0,{draw(size)},{draw(price)}" for name in "uv")
    periods = draw(st.sampled_from(["1,60", "12,120", "96,15"]))
    return {
        "case/case.csv": lines("name,day,periods,period_minutes", f"c,{DAY},{periods}"),
        "case/buses.csv": lines("bus_id,province_id,load_mw", f"b,w,{draw(size)}"),
        "case/units.csv": lines("unit_id,bus_id,kind,min_mw,max_mw,price", *units),
    }


@st.composite
def messages(draw):
    """Every working day is alike, but for the day of the event."""
    files, kwh = {}, st.sampled_from([LARGEST_HALF_HOUR_KWH, 0, 1])
    usual, of_event = draw(kwh), draw(st.sampled_from([0, LARGEST_HALF_HOUR_KWH]))
    for name, content, _ in site.steady_july():
        if name.startswith("80020"):
            day = date.fromisoformat(name.split("_")[1])
            halves = [of_event if day == DAY else usual] * 48
            content = writing.write_metering(
                sender_inn=site.AGGREGATOR,
                sender_name="A",
                day=day,
                number=1,
                created_at=site.at(day, "01:00", 1),
                points=[writing.PointValues(site.POINT, "P", {"01": halves})],
            )
        files[name] = content
    log = (f"{name},{at.isoformat()}" for name, _, at in site.steady_july())
    return files | {"../log.csv": lines("file,received_at", *log)}


@pytest.mark.parametrize("kind", [balancing, auction, load_control, clearing, messages])
@settings(
    max_examples=int(os.environ.get("GRIDSETTLE_EXAMPLES", 5)),
    deadline=None,
    derandomize=True,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
@given(data=st.data())
def test_it_is_settled_or_refused_and_the_home_is_rebuilt_alike(kind, data):
    with tempfile.TemporaryDirectory() as temporary:
        folder, members = Path(temporary), {"registry/members.csv": group.MEMBERS.encode()}
        root = Home.create(folder / "home", site.RULE_FILES | members).root
        (folder / "sent").mkdir()
        for name, content in data.draw(kind()).items():
            (folder / "sent" / name).parent.mkdir(exist_ok=True)
            (folder / "sent" / name).write_bytes(content)
        home, log = gridsettle.Home(root), folder / "log.csv"
        ingested = home.ingest(folder / "sent", received_log=log if log.exists() else None)
        assert kind is clearing or not ingested.rejected
        home.run(month="2019-07")
        assert home.status() == []
        shown = snapshots.shown_tables(root)
        home.rebuild()
        assert snapshots.shown_tables(root) == shown
