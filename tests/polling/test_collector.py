"""The collector over sockets on loopback: both modes, callers that are turned away, and limits."""

import asyncio
import logging
import socket
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

import pytest

from gridsettle.demo.simulated.modem import SimulatedModem, address_of
from gridsettle.polling import dlms_meter
from gridsettle.polling.collector import Collector
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.polling import MeterProtocol, Modem, ModemMode
from support.metering import (
    MIDNIGHT,
    assert_read,
    codes,
    poll_address,
    reader_of,
    registered,
    simulated,
)
from support.ports import free_port

HDLC = MeterProtocol.DLMS_HDLC
IMEI = "356938035643809"
GREETING = f"AT$IMEI={IMEI},PSW=5492,TYP=ATM,DEV=ATM21".encode()
CALLER = Modem("m", ModemMode.DIAL_IN, identity=IMEI)


def answered(calls, modem=CALLER, wait_s=30, **settings):
    """Run the collector once while `calls(port)` dials it, and return its sessions."""
    sessions, port = [], free_port()
    reader = reader_of([registered(HDLC, 1)], **settings)

    async def play():
        collector = Collector([modem], reader, sessions.append, f"127.0.0.1:{port}")
        running = asyncio.create_task(collector.run(once=True, wait_s=wait_s))
        await asyncio.sleep(0.02)
        await calls(port)
        await running

    asyncio.run(play())
    return sessions


def dialled(modems, **settings):
    """Dial each modem once. Modem n has meter n."""
    sessions, numbers = [], range(1, len(modems) + 1)
    reader = reader_of([registered(HDLC, n, modem_id=f"m{n}") for n in numbers], **settings)

    async def play():
        servers = [await modem.listen() for modem in modems]
        rows = [Modem(f"m{n}", ModemMode.DIAL_OUT, address_of(servers[n - 1])) for n in numbers]
        await Collector(rows, reader, sessions.append).run(once=True)
        for server in servers:
            server.close()

    asyncio.run(play())
    return sessions


@pytest.mark.parametrize(
    ("identity", "greeting"),
    [
        (IMEI, GREETING),
        (IMEI, GREETING + b"\r\n"),
        ("PLANT-7", b"PLANT-7"),
        ("hex:00FF10AB", b"\0\xff\x10\xab"),
    ],
)
def test_a_modem_dials_in(identity, greeting, caplog):
    caplog.set_level(logging.DEBUG)
    modem = replace(CALLER, identity=identity, allowed_from="192.0.2.0/24 127.0.0.0/8")
    plant = SimulatedModem([simulated(HDLC, 1)])
    [session] = answered(lambda port: plant.dial(port, greeting), modem)
    assert_read(session.meter, HDLC, 1)
    assert "PSW" not in repr(session) + caplog.text


@pytest.mark.parametrize(
    ("modem", "greeting", "code"),
    [
        (replace(CALLER, identity="356938035643800"), GREETING, "caller-unknown"),
        (CALLER, b"PSW=5492 " * 100, "caller-unknown"),
        (CALLER, b"", "caller-unknown"),
        (replace(CALLER, allowed_from="192.0.2.0/24"), GREETING, "caller-not-allowed"),
    ],
)
def test_a_caller_that_is_not_known_is_sent_nothing(modem, greeting, code):
    async def calls(port):
        for _ in range(2):
            reader, writer = await asyncio.open_connection("127.0.0.1", port)
            writer.write(greeting)
            assert await reader.read() == b""
            writer.close()

    refusal, absence = answered(calls, modem, 0.6, answer_timeout_s=Decimal("0.05"))
    assert ([refusal.refusal.code], codes(absence.meter)) == ([code], ["modem-absent"])
    assert "PSW" not in repr(refusal) + refusal.refusal.message()


@pytest.mark.parametrize(("limit", "code"), [(1, "too-many-connections"), (2, "modem-busy")])
def test_a_second_caller_does_not_disturb_a_session(limit, code):
    plant = SimulatedModem([simulated(HDLC, 1)], round_trip_s=0.01)

    async def calls(port):
        first = asyncio.create_task(plant.dial(port, GREETING))
        await asyncio.sleep(0.03)
        await SimulatedModem([]).dial(port, GREETING)
        await first

    refusal, session = answered(calls, connection_limit=limit)
    assert [refusal.refusal.code] == [code]
    assert_read(session.meter, HDLC, 1)


def test_buses_are_read_at_once_and_a_stalled_one_meets_the_session_limit():
    modems = [SimulatedModem([simulated(HDLC, n)]) for n in (1, 2, 3)]
    modems[0].round_trip_s, modems[2].is_online = 60, False
    sessions = dialled(modems, session_limit_s=Decimal("1.5"))
    polls = {session.modem_id: session.meter for session in sessions}
    assert sessions[-1].modem_id == "m1"
    assert (codes(polls["m1"]), codes(polls["m3"])) == (["session-too-long"], ["link-dropped"])
    assert_read(polls["m2"], HDLC, 2)


def test_a_history_too_long_for_one_session_is_dialled_for_again(monkeypatch):
    monkeypatch.setattr(dlms_meter, "PROFILE_LIMIT_BYTES", 2000)
    first = MIDNIGHT - timedelta(3)
    sessions = dialled([SimulatedModem([simulated(HDLC, 1, installed_at=first)])])
    assert [session.meter.outcome for session in sessions] == ["partial", "partial", "read"]
    starts = [row.start for session in sessions for row in session.meter.rows]
    assert starts == [first + timedelta(minutes=30 * n) for n in range(3 * 48 + 24)]


def test_a_modem_that_does_not_pick_up():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        [poll] = poll_address(address, reader_of([registered(HDLC, 1)]))
    assert (
        poll.findings[0].cause() == f"The modem at {address} cannot be reached: connection refused."
    )


def test_a_port_that_is_taken_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        collector = Collector([CALLER], reader_of([]), print, address)
        with pytest.raises(GridsettleError, match=f"{address}: address already in use"):
            asyncio.run(collector.run(once=True))
