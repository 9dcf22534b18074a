"""Polls 1,000 simulated modems with 5 meters each, on loopback, at 300 ms a round trip.

The targets: every meter is read within one cycle of 10 minutes, on under half a core and 500 MB.
Half of the modems are dialled, and half dial in. Each meter starts with yesterday's and today's
rows, so yesterday's 80020 message is written too.
"""

import asyncio
import resource
import socket
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, time, timedelta
from decimal import Decimal
from pathlib import Path

import gridsettle
from benchmarks.measuring import Cost, measure
from gridsettle.demo.simulated.dlms_meter import DlmsMeter
from gridsettle.demo.simulated.modem import LOOPBACK, SimulatedModem, address_of
from gridsettle.parsers.registry import write_registry
from gridsettle.schemas.clock import system_clock
from gridsettle.schemas.market_time import MOSCOW, moscow_day
from gridsettle.schemas.polling import MeterProtocol, Modem, ModemMode, PolledMeter
from gridsettle.schemas.registry import Aggregator, ContractTerm, Device, Meter, Method, Registry
from gridsettle.store.home import Home

MODEMS, METERS_EACH, ROUND_TRIP_S, CYCLE_S = 1000, 5, 0.3, 600
# Those that dial in spread their calls over this much of the cycle.
CALLS_WITHIN_S = 480
SENDER, OBJECT, DEVICE = "7707083893", "770708389301", "773605000301"
YESTERDAY = moscow_day(system_clock()) - timedelta(1)


def registry(modems: Sequence[Modem]) -> Registry:
    polled = [
        PolledMeter(
            f"{number:012}{n:03}", modem.modem_id, MeterProtocol.DLMS_HDLC, n, f"{number}-{n}"
        )
        for number, modem in enumerate(modems)
        for n in range(1, METERS_EACH + 1)
    ]
    term = ContractTerm(OBJECT, SENDER, "Plant", 1, YESTERDAY, YESTERDAY, Decimal(1), 4, Decimal(1))
    return Registry(
        [Aggregator(SENDER, "Aggregator", "a@example.org")],
        [term],
        [Device(DEVICE, OBJECT, "Plant", Method.BASELINE)],
        [Meter(DEVICE, meter.point_code, "01", 1) for meter in polled],
        modems=modems,
        polled_meters=polled,
    )


def bus(number: int) -> SimulatedModem:
    since = datetime.combine(YESTERDAY, time(), MOSCOW)
    meters = [
        DlmsMeter(
            f"{number}-{n}", n, system_clock, since, lambda at: 200_000 + 7 * number + at.hour
        )
        for n in range(1, METERS_EACH + 1)
    ]
    return SimulatedModem(meters, ROUND_TRIP_S)


async def call(modem: SimulatedModem, port: int, identity: str, after_s: float) -> None:
    await asyncio.sleep(after_s)
    for _ in range(60):
        with suppress(ConnectionRefusedError):
            await modem.dial(port, f"AT$IMEI={identity},TYP=ATM".encode())
            return
        await asyncio.sleep(1)


async def cycle(folder: Path) -> Cost:
    """Run `gridsettle poll` for one cycle, as it would run all day."""
    buses, modems, calls = list(map(bus, range(MODEMS))), [], []
    servers = [await each.listen() for each in buses[::2]]
    with socket.create_server((LOOPBACK, 0)) as probe:
        port = probe.getsockname()[1]
    for number, each in enumerate(buses):
        if number % 2:
            modems.append(Modem(f"m{number}", ModemMode.DIAL_IN, identity=f"{number:015}"))
            calls.append(call(each, port, f"{number:015}", CALLS_WITHIN_S * number / MODEMS))
        else:
            modems.append(Modem(f"m{number}", ModemMode.DIAL_OUT, address_of(servers[number // 2])))
    Home.create(folder, write_registry(registry(modems)))
    command = ["timeout", "--preserve-status", "--foreground", CYCLE_S, sys.executable]
    command += ["-m", "gridsettle", "poll", "--home", folder, "--listen", f"{LOOPBACK}:{port}"]
    cost, *_ = await asyncio.gather(asyncio.to_thread(measure, command), *calls)
    return cost


def main() -> int:
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    with tempfile.TemporaryDirectory(prefix="gridsettle-benchmarks-") as scratch:
        cost = asyncio.run(cycle(Path(scratch)))
        with gridsettle.Home(scratch).connect() as session:
            [(read, sessions, intervals, sent)] = session.sql(
                """select count(distinct point_code) filter (outcome = 'read'),
                    count(distinct (modem_id, started_at)), sum(intervals),
                    (select count(distinct point_code) from ledger.channel_days)
                from ledger.polls"""
            ).fetchall()
            for row in session.sql(
                """select findings::json ->> '$[*][0]', outcome, count(*), min(started_at),
                    max(started_at) from ledger.polls where findings <> '[]' group by all"""
            ).fetchall():
                print("{}, {}: {} meters, from {} to {}".format(*row))
    cores, megabytes = cost.cpu_seconds / cost.seconds, cost.peak_bytes / 10**6
    print(
        f"In {cost.seconds:.0f} s: {read} of {MODEMS * METERS_EACH} meters read, in {sessions} "
        f"sessions; {intervals} intervals; {sent} points in yesterday's message.\n"
        f"{cost.cpu_seconds:.0f} s of processor time, or {cores:.2f} of a core; {megabytes:.0f} MB."
    )
    return int(read < MODEMS * METERS_EACH or cores >= 0.5 or megabytes >= 500)


if __name__ == "__main__":
    sys.exit(main())
