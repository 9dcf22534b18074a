"""From simulated meters to the archive, the 80020 message and load control."""

import shutil
import subprocess
import sys
import threading
import time
from datetime import timedelta
from decimal import Decimal
from types import SimpleNamespace

import pytest
from lxml import etree

import gridsettle
from gridsettle.demo.simulated.modem import SimulatedModem, listening
from gridsettle.parsers.messages.writing import write_availability, write_event
from gridsettle.schemas.clock import system_clock
from gridsettle.schemas.messages import DeviceDeclaration, ObjectDeclaration, ObjectNotice
from gridsettle.schemas.polling import MeterProtocol
from gridsettle.services.context import HomeContext
from gridsettle.services.polling import collecting, running
from support import polled_home
from support.command import in_process, rows
from support.metering import MIDNIGHT, simulated
from support.polled_home import (
    AGGREGATOR,
    CONTRACTS,
    DEVICE,
    OBJECT,
    POINTS,
    meter_table,
    polling_home,
    write_tables,
)

HDLC = MeterProtocol.DLMS_HDLC


@pytest.fixture
def plant(tmp_path):
    """Two modems with a meter each, and a home that polls them by a clock which tests set."""
    plant = SimpleNamespace(now=MIDNIGHT, told=[], folder=tmp_path / "home")
    plant.meters = [simulated(HDLC, n, lambda: plant.now) for n in (1, 2)]
    plant.modems = [SimulatedModem([meter]) for meter in plant.meters]

    def poll_at(hours, **options):
        plant.now = MIDNIGHT + timedelta(hours=hours)
        return plant.home.poll(once=True, **options)

    with listening(*plant.modems) as addresses:
        plant.home = polling_home(plant.folder, addresses, lambda: plant.now, plant.told)
        plant.poll_at = poll_at
        yield plant


def values_in(message, channel="01"):
    return {
        point.get("code"): [
            int(value.text) for value in point.xpath(f"*[@code='{channel}']/period/value")
        ]
        for point in etree.parse(message).iter("measuringpoint")
    }


def assert_passes_validate(message, plant):
    arrival = ("--received-at", plant.now.isoformat())
    in_process("validate", message, "--strict", *arrival, "--home", plant.folder)


def records(home, table):
    return home.show(table).table.records()


def wait_until(is_so, seconds=30):
    deadline = time.monotonic() + seconds
    while not is_so():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_a_day_waits_for_its_points_is_named_in_time_and_is_sent_again_when_whole(plant):
    assert plant.poll_at(23.2).messages == []
    plant.modems[1].is_online = False
    early = plant.poll_at(24 + 7.9)
    assert (early.messages, early.unread) == ([], [POINTS[1]])

    [partial] = plant.poll_at(24 + 8).messages
    assert values_in(partial) == {POINTS[0]: [50 + n // 2 for n in range(48)]}
    [reminder, _] = sorted(plant.home.outbox(every=True)[0].records(), key=lambda r: not r["to"])
    assert reminder["to"] == "a@example.org"
    assert f"{POINTS[1]} (2)" in (plant.folder / "outbox" / reminder["file"]).read_text("utf-8")
    assert any("2019-07-15 is incomplete" in text for text in plant.told)

    plant.modems[1].is_online = True
    [whole] = plant.poll_at(24 + 9).messages
    assert [partial.name, whole.name] == [f"80020_{AGGREGATOR}_20190715_{n}.xml" for n in (1, 2)]
    assert values_in(whole)[POINTS[1]] == [100 + n // 2 for n in range(48)]
    assert_passes_validate(whole, plant)


@pytest.mark.slow
def test_reading_again_mends_a_ratio_and_a_rebuild_gives_the_same(plant):
    plant.meters[0].period = timedelta(minutes=60)
    plant.meters[1].period = timedelta(minutes=15)
    plant.meters[1].statuses = {MIDNIGHT + timedelta(minutes=45): 4}
    [first] = plant.poll_at(25).messages
    assert [values[:4] for values in values_in(first).values()] == [
        [50, 50, 51, 51],
        [100, 100, 101, 101],
    ]
    assert etree.parse(first).xpath("//*[@code='01']/period[value/@status=1]/@start") == ["0030"]
    assert plant.poll_at(25.1, since="2019-07-15").messages == []

    write_tables(plant.folder, polled_meters=meter_table(ratio=10))
    [second] = plant.poll_at(25.2, since="2019-07-15").messages
    assert values_in(second)[POINTS[0]][:3] == [500, 500, 510]
    before = [records(plant.home, name) for name in ("polls", "meter_readings", "messages")]
    energies = [
        r["energy_kwh"] for r in before[1] if (r["point_code"], r["channel"]) == (POINTS[0], "01")
    ]
    assert energies == [1000 + 20 * (hour % 24) for hour in range(25)]

    second.unlink()
    plant.home.rebuild()
    assert [records(plant.home, name) for name in ("polls", "meter_readings", "messages")] == before
    assert plant.poll_at(25.3).messages == []


@pytest.mark.slow
def test_power_feeds_load_control_and_a_silent_meter_is_not_a_zero(plant, tmp_path):
    plans = tmp_path / "plans.csv"
    plans.write_text("time,plan_kwh,tolerance_kwh\n2019-07-15T10:00+03:00,200,5\n")
    plant.home.ingest(plans)
    plant.poll_at(10.01)
    plant.modems[1].is_online = False
    plant.poll_at(10.06)
    plant.modems[1].is_online = True
    plant.poll_at(10.11)
    # 120 kW and 220 kW give 17 kWh in three minutes, against a norm of 10.
    table, caveats = plant.home.show("control")
    assert [
        (r["minute"], r["energy_kwh"], r["action"], r["estimated"]) for r in table.records()
    ] == [
        (3, 17, "shed", False),
        (6, 34, "shed", True),
        (9, 51, "shed", True),
    ]
    assert "the reading for minute 6 is missing" in caveats[0]

    readings = tmp_path / "readings.csv"
    readings.write_text("time,power_kw\n2019-07-15T10:00+03:00,200\n2019-07-15T10:06+03:00,\n")
    plant.home.ingest(readings)
    plant.home.ensure("control")
    assert [row["energy_kwh"] for row in records(plant.home, "control")] == [10, 20, 37]


def test_the_command_exits_1_for_a_wrong_password_and_keeps_it_secret(plant, monkeypatch, caplog):
    caplog.set_level("DEBUG")
    for meter, password in zip(plant.meters, (b"hunter2", b"another"), strict=True):
        meter.password, meter.now = password, system_clock
        meter.installed_at = meter.now().replace(minute=0, second=0, microsecond=0)
    monkeypatch.setenv("METER_PASSWORD", "hunter2")
    write_tables(plant.folder, polled_meters=meter_table(password_env="METER_PASSWORD"))
    home = ("--home", plant.folder, "--format", "csv")
    done = in_process("poll", "--once", *home, expect=1)
    outcomes = [(row["outcome"], row["findings"]) for row in rows(done.stdout)]
    assert outcomes == [("read", ""), ("failed", "wrong-password")]
    shown = rows(in_process("show", "polls", *home).stdout)
    assert sorted((row["outcome"], row["findings"]) for row in shown) == sorted(outcomes)
    stored = b"".join(path.read_bytes() for path in plant.folder.rglob("*") if path.is_file())
    assert b"wrong-password" in stored
    assert b"hunter2" not in stored + (done.output + caplog.text).encode()
    in_process("poll", "--once", "--modem", "m1", *home)
    assert "'m3' is not in" in in_process("poll", "--modem", "m3", *home, expect=2).stderr


@pytest.mark.slow
def test_polling_in_the_background_follows_the_registry_and_outlasts_a_fault_in_it(
    plant, monkeypatch
):
    monkeypatch.setattr(collecting, "ARCHIVE_EVERY_S", 0)
    for name in ("LOOK_EVERY_S", "IDLE_EVERY_S", "REST_FACTOR"):
        monkeypatch.setattr(running, name, 0.05)
    plant.now += timedelta(hours=25)
    with running.polling_meanwhile(
        HomeContext(plant.folder, lambda: plant.now, warn=plant.told.append)
    ):
        wait_until(lambda: any(text.startswith("Wrote") for text in plant.told))
        with pytest.raises(gridsettle.GridsettleError, match="polled already"):
            plant.home.poll(once=True)
        write_tables(plant.folder, polled_meters=meter_table(ratio="many"))
        wait_until(lambda: any("Polling goes on" in text for text in plant.told))
        write_tables(plant.folder, polled_meters=meter_table().replace("9002", "9003"))
        wait_until(lambda: any("wrong-serial-number" in text for text in plant.told))
    assert sorted(row["outcome"] for row in records(plant.home, "polls"))[:2] == ["failed", "read"]
    assert len(list((plant.folder / "outbox").iterdir())) == 1


@pytest.mark.slow
def test_a_message_that_a_crash_kept_from_the_outbox_is_put_there_next_time(plant, monkeypatch):
    with monkeypatch.context() as crashing:
        crashing.setattr("gridsettle.mail.outbox.post", lambda *_: sys.exit())
        with pytest.raises(SystemExit):
            plant.poll_at(25)
    assert [path.name[-6:] for path in plant.poll_at(25.1).messages] == ["_1.xml"]


def test_a_home_without_meters_says_what_to_fill_in(tmp_path):
    with pytest.raises(gridsettle.GridsettleError, match=r"Fill in modems\.csv"):
        gridsettle.Home.create(tmp_path).poll(once=True)


@pytest.mark.slow
def test_polled_hours_keep_the_target_up_to_date_and_it_becomes_the_limit(plant, tmp_path):
    def power_w(moment):
        """500 kW a meter, and from 15:00 to 17:00 on the eve of the event 440."""
        return 440_000 if 15 <= (moment - MIDNIGHT) / timedelta(hours=1) < 17 else 500_000

    def target_kwh():
        table, notes = plant.home.target(OBJECT, "2019-07-16")
        return {row["stay_under_kwh"] for row in table.records()}, notes[0]

    def notice(number, is_called):
        called = [ObjectNotice(AGGREGATOR, OBJECT, is_called, 9 * is_called)]
        about = {"aggregator_id": AGGREGATOR, "day": plant.now.date().replace(day=16)}
        content = write_event(**about, number=number, occurred=is_called, notices=called)
        (tmp_path / "event.xml").write_bytes(content)
        plant.home.ingest(tmp_path / "event.xml")

    for meter in plant.meters:
        meter.power_w, meter.installed_at = power_w, MIDNIGHT - timedelta(21)
    write_tables(
        plant.folder,
        objects=CONTRACTS["objects"].replace("2019-07-15,0.1", "2019-07-31,0.1"),
        devices=f"device_id,object_id,name,method\n{DEVICE},{OBJECT},Печь,baseline\n",
        polled_meters=meter_table(members=(DEVICE, DEVICE)),
    )
    assert len(plant.poll_at(17.1).messages) == 21
    # The baseline of 1000 is adjusted by 880 - 1000, and the capacity is 100. In those two hours
    # the eve also lowers the mean of ten days, by 12.
    kwh, note = target_kwh()
    assert (kwh, "2019-07-15, hours 18-24" in note) == ({780, 768}, True)

    notice(1, is_called=True)
    plans = [f"{DEVICE},2019-07-16T{hour}:00+03:00,1000,10\n" for hour in ("07", "08")]
    (tmp_path / "plans.csv").write_text(f"member_id,time,plan_kwh,tolerance_kwh\n{''.join(plans)}")
    plant.home.ingest(tmp_path / "plans.csv")
    plant.poll_at(24 + 7.01)
    plant.poll_at(24 + 8.01)

    def advice():
        rows = [row for row in records(plant.home, "control") if row["minute"] == 3]
        return [(row["target_kwh"], row["action"], row["over_limit"]) for row in rows]

    assert advice() == [(1000, "hold", False), (770, "shed", True)]
    plant.home.rebuild()
    plant.home.ensure("control")
    assert advice()[1] == (770, "shed", True)
    notice(2, is_called=False)
    plant.poll_at(24 + 8.06)
    assert advice() == [(1000, "hold", False)] * 2


def kill_in_mid_profile(plant):
    """Run a collector in another process, and kill it once a meter is asked for its rows."""
    meter, is_asked, is_killed = plant.meters[0], threading.Event(), threading.Event()
    value_of = meter.value_of

    def stalling(attribute, selection):
        if selection:
            is_asked.set()
            is_killed.wait(30)
        return value_of(attribute, selection)

    meter.value_of = stalling
    words = [sys.executable, "-P", polled_home.__file__, plant.folder, plant.now.isoformat()]
    with subprocess.Popen(words) as collector:
        try:
            assert is_asked.wait(60)
        finally:
            collector.kill()
    is_killed.set()
    meter.value_of = value_of


@pytest.mark.slow
def test_a_day_with_an_outage_and_a_kill_is_settled_by_a_second_home(plant, tmp_path):
    def power_w(moment):
        """223.456 kW a meter, and 23.456 in the hours of the event."""
        return 23_456 if 8 <= (moment - MIDNIGHT) / timedelta(hours=1) < 12 else 223_456

    for meter in plant.meters:
        meter.power_w = power_w
    outcomes, messages = [], []
    for hour in range(1, 25):
        for modem in plant.modems:
            modem.is_online = not 10 <= hour < 12
        if hour == 15:
            plant.now = MIDNIGHT + timedelta(hours=hour + 0.1)
            kill_in_mid_profile(plant)
            continue
        polled = plant.poll_at(hour + 0.1)
        outcomes.append(len(polled.unread))
        messages += polled.messages
    assert outcomes == [0] * 9 + [2] * 2 + [0] * 12
    [message] = messages
    assert_passes_validate(message, plant)
    metered_kwh = 20 * Decimal("223.456") + 4 * Decimal("23.456")
    assert [abs(sum(own) - metered_kwh) <= 0.5 for own in values_in(message).values()] == [True] * 2
    assert sum(row["intervals"] for row in records(plant.home, "polls")) == 2 * 48

    eve = MIDNIGHT - timedelta(hours=20)
    operator = gridsettle.Home.create(tmp_path / "operator", clock=lambda: plant.now)
    write_tables(operator.folder, **CONTRACTS)
    declared = [ObjectDeclaration(OBJECT, True, [DeviceDeclaration(DEVICE, True)])]
    called = [ObjectNotice(AGGREGATOR, OBJECT, True, 9)]
    about = {"aggregator_id": AGGREGATOR, "day": MIDNIGHT.date(), "number": 1}
    (tmp_path / "ready.xml").write_bytes(write_availability(**about, objects=declared))
    (tmp_path / "event.xml").write_bytes(write_event(**about, occurred=True, notices=called))
    operator.ingest([tmp_path / "ready.xml", tmp_path / "event.xml"], received_at=eve)
    operator.ingest(shutil.copy(message, tmp_path))
    assert {row["status"] for row in records(operator, "messages")} == {"accepted"}
    plant.now += timedelta(days=20)
    operator.run(month="2019-07")
    [settled] = records(operator, "settlement")
    assert (settled["ready_days"], settled["events_met"], settled["cost"]) == (1, 1, 100)
