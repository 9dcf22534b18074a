"""The same files with the same arrival times give the same results, in whatever order they load."""

import random
from datetime import UTC, date, datetime, timedelta

import pytest

import gridsettle
from gridsettle.demo.plant import generate_plant
from gridsettle.parsers.clearing import case_zip
from gridsettle.parsers.messages.writing import write_event
from gridsettle.schemas.messages import ObjectNotice
from gridsettle.services.builds import all_targets
from gridsettle.store.home import Home
from support import group, homes, site, snapshots, whole_home
from support.cases import one_bus, thermal
from support.feeds import lines

SENT = datetime(2025, 3, 4, tzinfo=UTC)


def no_event(day, number, clock):
    notices = [ObjectNotice(site.AGGREGATOR, site.OBJECT, False, 0)]
    content = write_event(
        aggregator_id=site.AGGREGATOR, day=day, number=number, occurred=False, notices=notices
    )
    return f"none_{number}.xml", content, site.at(day, clock, -1)


def feed_rivals():
    """For each kind of feed: a file, one that came with it, and one that came later."""
    kinds = {
        "prices": ("time,day_ahead,imbalance", "2025-03-01 00:00,10{n},200"),
        "output": ("member_id,time,forecast_mwh,actual_mwh", "a,2025-03-01 00:00,10,{n}"),
        "orders": (
            "order_id,side,participant,location,volume_kwh,price,placed_at",
            "s,sell,p,A,10,3,2025-03-03 10:00\nb,buy,q,B,{n},6,2025-03-03 11:00",
        ),
        "links": ("from,to", "A,B\nA,C{n}"),
        "readings": ("time,power_kw", "2025-03-03 08:00,{n}000"),
    }
    for n, delay in ((1, 0), (2, 1), (3, 1)):
        at = SENT + timedelta(hours=delay)
        for name, (header, row) in kinds.items():
            yield f"{name}_{n}.csv", lines(header, row.format(n=n)), at
        for name, content in generate_plant(n, date(2025, 3, 3)).items():
            yield f"{n}_{name}", content + b"\n" * n, at
        day = whole_home.CLEARED_DAY
        case = case_zip(one_bus([5] * 24, thermal("base", 10, 100 + n), day=day))
        yield f"case_{n}.zip", case, site.at(day, f"1{delay}:00", -1)


def rivals():
    """Messages whose numbers and arrivals disagree, or tie, and feeds that restate each other."""
    day = site.EVENT_DAY
    return [
        *site.steady_july(),
        site.metering(day, site.cut(50), number=3, clock="08:00"),
        site.metering(day, site.cut(120), number=2, clock="11:00"),
        site.metering(day, site.cut(130), number=2, clock="11:00"),
        site.metering(day, site.cut(10), number=9, clock="12:30"),
        site.availability(date(2019, 7, 2), ready=False, number=2, clock="07:00"),
        no_event(day, 9, "16:00"),
        site.event(day, number=8, clock="17:45"),
        ("prices.csv", group.PRICES.encode(), SENT - timedelta(1)),
        ("output.csv", group.OUTPUT.encode(), SENT - timedelta(1)),
        *feed_rivals(),
    ]


def results(folder, precedence, seed):
    settings = {"gridsettle.toml": f'[messages]\nprecedence = "{precedence}"\n'.encode()}
    members = {"registry/members.csv": group.MEMBERS.encode()}
    home, arrivals = Home.create(folder, site.RULE_FILES | members | settings), rivals()
    random.Random(seed).shuffle(arrivals)
    # One command sorts its files by arrival, so it takes many to shuffle them.
    for at in range(0, len(arrivals), 12):
        assert "rejected" not in {o.status for o in homes.ingest(home, arrivals[at : at + 12])}
    homes.run(home, [date(2019, 7, 31)])
    for target in reversed(all_targets()):
        if target.name != "draft_acts":
            gridsettle.Home(folder, clock=lambda: SENT + timedelta(1)).ensure(target.name)
    return snapshots.shown_tables(folder)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("precedence", "events"),
    [pytest.param("number", 0, marks=pytest.mark.exhaustive), ("arrival", 1)],
)
def test_no_table_depends_on_the_order_of_ingestion(tmp_path, precedence, events):
    first, *others = (results(tmp_path / str(seed), precedence, seed) for seed in range(4))
    assert len(first["events"]["rows"]) == events
    for name in ("settlement", "clearings", "allocation", "bids", "control", "trades"):
        assert first[name]["rows"], name
    for other in others:
        for name, table in first.items():
            assert other[name] == table, name


@pytest.mark.parametrize("step", [1, -1])
def test_load_control_follows_the_file_that_arrived_last(tmp_path, step):
    plan = lines("time,plan_kwh,tolerance_kwh", "2025-03-03 08:00,1000,10")
    files = [
        ("plan.csv", plan, SENT),
        ("low.csv", lines("time,power_kw", "2025-03-03 08:00,100"), SENT),
        ("high.csv", lines("time,power_kw", "2025-03-03 08:00,9000"), SENT + timedelta(hours=1)),
    ]
    home = Home.create(tmp_path)
    for file in files[::step]:
        homes.ingest(home, [file])
    gridsettle.Home(tmp_path).ensure("control")
    assert homes.table(home, "control")[0]["action"] == "shed"


def test_a_day_that_the_last_notice_binds_counts_towards_the_limit(home):
    settings = '[messages]\nprecedence = "arrival"\n[daily]\nevents_per_month = 1\n'
    (home.root / "gridsettle.toml").write_text(settings)
    day, next_day = site.EVENT_DAY, site.EVENT_DAY + timedelta(1)
    notices = [no_event(day, 9, "16:00"), site.event(day, number=8, clock="17:00")]
    homes.ingest(home, [*notices, site.availability(next_day)])
    operator = gridsettle.Home(home.root, clock=lambda: site.at(day, "17:10"))
    with pytest.raises(gridsettle.GridsettleError, match="has had its share: 2019-07-15"):
        operator.call_event(next_day, 9)
