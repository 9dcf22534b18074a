"""Simulated meters with values that can be worked out by hand, and ways to poll them."""

import asyncio
from datetime import datetime, timedelta
from decimal import Decimal

from gridsettle.demo.simulated.dlms_meter import DlmsMeter
from gridsettle.demo.simulated.modbus_meter import REGISTER_MAP, ModbusMeter
from gridsettle.polling.collector import Collector
from gridsettle.polling.sessions import MeterReader
from gridsettle.schemas.market_time import MOSCOW
from gridsettle.schemas.polling import MeterProtocol, Modem, ModemMode, PolledMeter
from gridsettle.schemas.registry import Registry
from gridsettle.schemas.settings import PollingSettings

MIDNIGHT = datetime(2019, 7, 15, tzinfo=MOSCOW)
NOW = MIDNIGHT + timedelta(hours=12, minutes=10)
HALF_HOUR = timedelta(minutes=30)
PROTOCOLS = list(MeterProtocol)
MODEM = Modem("m", ModemMode.DIAL_OUT, "127.0.0.1:1")


def simulated(protocol, number, now=lambda: NOW, **changes):
    """Meter n draws n x 100 kW, and 2 kW more for each hour of the day that has passed."""
    if protocol.is_modbus:
        values = {"power_w": lambda: number * 100_000 + 24_000, "counter_wh": lambda: number * 5000}
        is_tcp = protocol is MeterProtocol.MODBUS_TCP
        return ModbusMeter(9000 + number, number, is_tcp=is_tcp, **values | changes)

    def power_w(moment):
        return number * 100_000 + 2000 * moment.astimezone(MOSCOW).hour

    values = {"installed_at": MIDNIGHT, "power_w": power_w}
    is_wrapped = protocol is MeterProtocol.DLMS_WRAPPER
    return DlmsMeter(f"{9000 + number}", number, now, is_wrapped=is_wrapped, **values | changes)


def registered(protocol, number, **changes):
    logical = number if protocol is MeterProtocol.DLMS_WRAPPER else 1
    fields = {"modem_id": "m", "serial_number": f"{9000 + number}", "logical_address": logical}
    fields |= {"register_map": "simulated"} | changes
    return PolledMeter(f"p{number}", protocol=protocol, bus_address=number, **fields)


def true_rows(protocol, number):
    """The start and the four energies of each half-hour that meter n has recorded by `NOW`."""
    active = [] if protocol.is_modbus else [Decimal(number * 50 + n // 2) for n in range(24)]
    return [(MIDNIGHT + n * HALF_HOUR, (kwh, 0, kwh / 4, 0)) for n, kwh in enumerate(active)]


def rows_of(poll):
    return [(row.start, row.kwh) for row in poll.rows]


def codes(poll):
    return [finding.code for finding in poll.findings]


def assert_read(poll, protocol, number):
    assert (poll.outcome, poll.power_kw) == ("read", number * 100 + 24), poll.findings
    assert rows_of(poll) == true_rows(protocol, number)
    assert poll.counter_kwh == (number * 5 if protocol.is_modbus else None)


class Wire:
    """A link in memory, on which silence takes no time.

    `tamper` is given the count of the request, the request and its answer, and returns chunks.
    Among them None is a silence that outlasts the time-out, and b"" closes the link.
    """

    def __init__(self, meters, tamper=None):
        self.meters, self.tamper = meters, tamper or (lambda n, request, answer: [answer])
        self.requests, self.chunks = [], []

    def write(self, request):
        self.requests.append(request)
        assert len(self.requests) < 2000, "the client does not stop asking"
        if answer := b"".join(meter.answer(request) for meter in self.meters):
            self.chunks += self.tamper(len(self.requests), request, answer)

    async def read(self, timeout_s):
        return self.chunks.pop(0) if self.chunks else None


def reader_of(meters, registers=REGISTER_MAP, bookmarks=None, now=lambda: NOW, **settings):
    registry = Registry(polled_meters=meters, registers=registers)
    return MeterReader(registry, PollingSettings(**settings), bookmarks or {}, now)


def poll_wire(wire, reader, modem=MODEM):
    polls = []
    asyncio.run(reader.read(modem, wire, polls.append))
    polls.sort(key=lambda poll: poll.point_code)
    for poll in polls:
        assert all(f.message("en") and f.message("ru") for f in poll.findings)
    return polls


def poll_address(address, reader):
    """Dial one modem over TCP, and return the polls of its only session."""
    sessions = []
    collector = Collector([Modem("m", ModemMode.DIAL_OUT, address)], reader, sessions.append)
    asyncio.run(collector.run(once=True))
    return [session.meter for session in sessions]
