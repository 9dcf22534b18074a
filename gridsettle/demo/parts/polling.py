"""The demo's simulated plant, which its aggregator polls on loopback from a home of its own."""

import shutil
import sys
from datetime import datetime, time, timedelta
from functools import partial
from random import Random
from threading import Event

from gridsettle.demo.parts import DemoPart
from gridsettle.demo.pilot import generate_pilot
from gridsettle.demo.simulated.dlms_meter import DlmsMeter
from gridsettle.demo.simulated.modbus_meter import REGISTER_MAP, ModbusMeter
from gridsettle.demo.simulated.modem import SimulatedModem, listening
from gridsettle.parsers.registry import write_registry
from gridsettle.reports.text_tables import write_aligned
from gridsettle.schemas.market_time import MOSCOW
from gridsettle.schemas.polling import MeterProtocol, Modem, ModemMode, PolledMeter
from gridsettle.schemas.registry import Meter, Registry
from gridsettle.services.context import HomeContext
from gridsettle.services.polling.running import PollRequest, poll
from gridsettle.store.home import Home

FOLDER, MARKER = "simulated-plant", "SIMULATED.txt"
NOTICE = "This plant is simulated: its modem and meters ran inside the demo, on loopback.\n"
POINTS = ("990000000000101", "990000000000102", "990000000000103")


def part(seed: int) -> DemoPart:
    """Return how the plant is polled. It adds nothing to the operator's home."""
    return DemoPart(title="Polling a simulated plant", show=partial(_show, seed=seed))


def _show(home: Home, seed: int) -> str:
    pilot, folder = generate_pilot(seed), home.root / FOLDER
    midnight = datetime.combine(pilot.month.replace(day=15), time(), MOSCOW)
    now = midnight + timedelta(days=1, minutes=10)

    def power_w(level_kw: int, moment: datetime) -> int:
        shift = 1 if 8 <= moment.astimezone(MOSCOW).hour < 20 else 0.6
        return round(1000 * level_kw * shift * Random(f"{seed} {moment}").gauss(1, 0.03))

    bus = SimulatedModem(
        [
            DlmsMeter("48000101", 17, lambda: now, midnight, partial(power_w, 900)),
            DlmsMeter("48000102", 18, lambda: now, midnight, partial(power_w, 400)),
            ModbusMeter(48000103, 5, lambda: power_w(150, now), lambda: 81_250_000),
        ]
    )
    if (folder / MARKER).exists():
        shutil.rmtree(folder)
    with listening(bus) as [address]:
        files = write_registry(_registry(pilot.registry, address)) | {MARKER: NOTICE.encode()}
        context = HomeContext(Home.create(folder, files).root, lambda: now, warn=lambda text: None)
        polled = poll(context, PollRequest(once=True), Event())
    write_aligned(polled.meters, sys.stdout)
    print(f"\n{NOTICE}The day's 80020 message: {polled.messages[0]}")
    print(f"Its half-hours: gridsettle --home {folder} show meter_readings")
    return f"{len(polled.meters.rows)} meters read into an 80020 message"


def _registry(pilot: Registry, address: str) -> Registry:
    """Return the registry of an aggregator that has one of the pilot's devices, and polls it."""
    device = pilot.devices[0]
    terms = pilot.terms_by_object[device.object_id]
    hdlc, rtu = MeterProtocol.DLMS_HDLC, MeterProtocol.MODBUS_RTU
    return Registry(
        [pilot.aggregator_by_id[terms[0].aggregator_id]],
        terms,
        [device],
        [Meter(device.device_id, point, "01", 1) for point in POINTS[:2]],
        modems=[Modem("plant", ModemMode.DIAL_OUT, address)],
        polled_meters=[
            PolledMeter(POINTS[0], "plant", hdlc, 17, "48000101"),
            PolledMeter(POINTS[1], "plant", hdlc, 18, "48000102"),
            PolledMeter(POINTS[2], "plant", rtu, 5, "48000103", register_map="simulated"),
        ],
        registers=REGISTER_MAP,
    )
