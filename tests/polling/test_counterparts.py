"""Our client against programs that others wrote: pydlms, Gurux, libmodbus and socat."""

import re
import socket
import subprocess
import threading
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path

import pytest
from gurux_dlms import GXByteBuffer, GXDLMSClient, GXReplyData
from gurux_dlms.enums import Authentication, InterfaceType
from gurux_dlms.objects import GXDLMSData, GXDLMSProfileGeneric, GXDLMSRegister
from pydlms import Mechanism
from pydlms import simulator as pydlms
from pydlms.cosem.data import DlmsData as Data

from gridsettle.demo.simulated.modem import SimulatedModem, listening
from gridsettle.schemas.polling import Bookmark, MeterProtocol, PolledMeter, Quantity, Register
from support import metering
from support.metering import HALF_HOUR, MIDNIGHT, NOW, codes, poll_address, reader_of
from support.needs import absent, program

DLMS = [MeterProtocol.DLMS_HDLC, MeterProtocol.DLMS_WRAPPER]
PASSWORD = "Reader-1"
FIRST_END = MIDNIGHT - timedelta(days=2) + HALF_HOUR
# Channels 02, 01, 04 and 03, in tenths of a Wh. Each has HDLC's flag byte in it.
ORDER, ROWS = (2, 1, 4, 3), 120
NUMBERS = [[0x7E7E00 + 1000 * channel + n for channel in ORDER] for n in range(ROWS)]


def time_of(moment):
    parts = (moment.month, moment.day, moment.isoweekday(), moment.hour, moment.minute, 0, 0)
    return Data.octet_string(moment.year.to_bytes(2) + bytes(parts) + b"\x00\xb4\x00")


def column(class_id, obis, attribute):
    name = Data.octet_string(bytes(map(int, obis.split("."))))
    return Data.structure([Data.uint16(class_id), name, Data.int8(attribute), Data.uint16(0)])


def spodes_meter(mechanism=Mechanism.LLS):
    meter, energies = pydlms.example_meter(), [f"1.0.{channel}.29.0.255" for channel in ORDER]
    meter.clients[32] = pydlms.ClientProfile(mechanism, PASSWORD.encode())
    meter.add_object(8, "0.0.1.0.0.255", {2: time_of(NOW)})
    rows = [
        Data.structure([time_of(FIRST_END + n * HALF_HOUR), *map(Data.uint32, numbers)])
        for n, numbers in enumerate(NUMBERS)
    ]
    columns = [column(8, "0.0.1.0.0.255", 2), *(column(3, obis, 2) for obis in energies)]
    profile = {2: Data.array(rows), 3: Data.array(columns), 4: Data.uint32(1800)}
    meter.add_object(7, "1.0.99.1.0.255", profile)
    scalers = [Data.structure([Data.int8(-1), Data.enum(30 if c < 3 else 32)]) for c in ORDER]
    scaled = [column(3, obis, 3) for obis in energies]
    meter.add_object(
        7, "1.0.94.7.4.255", {2: Data.array([Data.structure(scalers)]), 3: Data.array(scaled)}
    )
    return meter


@contextmanager
def served(meter, protocol):
    server = pydlms.serve(meter, hdlc=protocol is MeterProtocol.DLMS_HDLC)
    try:
        yield f"127.0.0.1:{server.server_address[1]}"
    finally:
        # It looks for the request to stop only twice a second.
        threading.Thread(target=lambda: (server.shutdown(), server.server_close())).start()


def read_with_gurux(address, protocol, first, last):
    """Return the serial number, the power in W, and the profile's rows."""
    is_hdlc = protocol is MeterProtocol.DLMS_HDLC
    server = GXDLMSClient.getServerAddress(1, 17) if is_hdlc else 1
    interface = InterfaceType.HDLC if is_hdlc else InterfaceType.WRAPPER
    client = GXDLMSClient(True, 32, server, Authentication.LOW, PASSWORD, interface)
    with socket.create_connection(("127.0.0.1", int(address.split(":")[1])), 5) as link:

        def ask(request):
            reply = GXReplyData()
            while request:
                link.sendall(bytes(request))
                received = GXByteBuffer()
                received.set(link.recv(4096))
                while not client.getData(received, reply):
                    received.set(link.recv(4096))
                request = reply.isMoreData() and client.receiverReady(reply)
            return reply

        if is_hdlc:
            client.parseUAResponse(ask(client.snrmRequest()).data)
        client.parseAareResponse(ask(client.aarqRequest()[0]).data)
        serial = ask(client.read(GXDLMSData("0.0.96.1.0.255"), 2)[0]).value
        power_w = ask(client.read(GXDLMSRegister("1.0.1.7.0.255"), 2)[0]).value
        profile = GXDLMSProfileGeneric("1.0.99.1.0.255")
        client.updateValue(profile, 3, ask(client.read(profile, 3)[0]).value)
        client.updateValue(profile, 2, ask(client.readRowsByRange(profile, first, last)[0]).value)
    return serial, power_w, profile.buffer


def our_reader(protocol, monkeypatch, password=PASSWORD, bookmarks=None, **changes):
    monkeypatch.setenv("METER_PASSWORD", password)
    meter = PolledMeter(
        "p", "m", protocol, 17, "PYD0000000001", password_env="METER_PASSWORD", **changes
    )
    return reader_of([meter], bookmarks=bookmarks)


@pytest.mark.parametrize("protocol", DLMS)
def test_we_and_gurux_read_the_same_from_pydlms(protocol, monkeypatch):
    with served(spodes_meter(), protocol) as address:
        [poll] = poll_address(address, our_reader(protocol, monkeypatch))
        week = timedelta(7)
        serial, power_w, rows = read_with_gurux(address, protocol, NOW - week, NOW + week)
    assert (poll.outcome, codes(poll), poll.clock_offset_s) == ("read", [], 0)
    assert (
        (serial, poll.power_kw * 1000) == (poll.serial_number, power_w) == ("PYD0000000001", 1520)
    )
    ours = [
        [f"{(row.start + HALF_HOUR).astimezone(NOW.tzinfo):%F %R}"]
        + [row.kwh[channel - 1] * 10_000 for channel in ORDER]
        for row in poll.rows
    ]
    assert ours == [[f"{time.value:%F %R}", *numbers] for time, *numbers in rows]
    assert [row[1:] for row in ours] == NUMBERS


@pytest.mark.parametrize("protocol", DLMS)
def test_a_later_session_takes_only_the_new_rows_from_pydlms(protocol, monkeypatch):
    bookmarks = {"p": Bookmark(MIDNIGHT + timedelta(hours=11))}
    with served(spodes_meter(), protocol) as address:
        reader = our_reader(protocol, monkeypatch, bookmarks=bookmarks, address_bytes=4)
        [poll] = poll_address(address, reader)
    assert [row.raw[1] for row in poll.rows] == [NUMBERS[-2][0], NUMBERS[-1][0]]


@pytest.mark.parametrize("protocol", DLMS)
def test_the_running_total_that_pydlms_ships_with(protocol):
    meter = pydlms.example_meter()
    [buffer] = [own[2] for (kind, _), own in meter.objects.items() if kind == 7]
    totals = [row.value[1].value for row in buffer.value]
    now = datetime(2024, 5, 2, 12, tzinfo=UTC)
    meter.add_object(8, "0.0.1.0.0.255", {2: time_of(now)})
    public = PolledMeter("p", "m", protocol, 17, "PYD0000000001", timezone="UTC")
    with served(meter, protocol) as address:
        [poll] = poll_address(address, reader_of([public], now=lambda: now))
    assert (poll.outcome, len(poll.rows)) == ("read", len(totals) - 1)
    assert (poll.rows[0].start, poll.rows[0].minutes) == (datetime(2024, 5, 1, tzinfo=UTC), 15)
    assert sum(row.kwh[0] for row in poll.rows) * 1000 == totals[-1] - totals[0]


@pytest.mark.parametrize("protocol", DLMS)
@pytest.mark.parametrize(
    ("mechanism", "code"),
    [(Mechanism.LLS, "wrong-password"), (Mechanism.HLS_GMAC, "security-unsupported")],
)
def test_pydlms_refuses_us(protocol, mechanism, code, monkeypatch):
    with served(spodes_meter(mechanism), protocol) as address:
        [poll] = poll_address(address, our_reader(protocol, monkeypatch, "guess"))
    assert (poll.outcome, codes(poll)) == ("failed", [code])


@pytest.mark.parametrize("protocol", DLMS)
def test_gurux_reads_our_simulated_meter(protocol):
    meter = metering.simulated(protocol, 1, password=PASSWORD.encode())
    meter.address = 17 if protocol is MeterProtocol.DLMS_HDLC else 1
    with listening(SimulatedModem([meter])) as [address]:
        day = timedelta(1)
        serial, power_w, rows = read_with_gurux(address, protocol, NOW - day, NOW + day)
    assert (bytes(serial), power_w) == (b"9001", 124_000)
    assert [row[2] for row in rows] == [50_000 + 1000 * (n // 2) for n in range(24)]


@pytest.fixture(scope="module")
def modbus_server(tmp_path_factory):
    if not Path("/usr/include/modbus/modbus.h").exists():
        absent("libmodbus is missing: install Debian's libmodbus-dev")
    binary = tmp_path_factory.mktemp("libmodbus") / "modbus_server"
    source = Path(__file__).with_name("modbus_server.c")
    subprocess.run([program("gcc", "gcc"), source, "-o", binary, "-lmodbus"], check=True)
    return binary


@contextmanager
def started(*words):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(words, text=True, **pipes) as process:
        try:
            yield process.stdout
        finally:
            process.kill()


def assert_reads_libmodbus(port, protocol):
    registers = [
        Register("c", Quantity.SERIAL_NUMBER, 100, "uint32"),
        Register("c", Quantity.POWER, 10, "float32", "low_first", table="input"),
        Register("c", Quantity.ENERGY, 12, "uint64", scale=Decimal("0.001"), table="input"),
    ]
    meter = PolledMeter("p", "m", protocol, 17, "20190715", register_map="c")
    [poll] = poll_address(f"127.0.0.1:{port}", reader_of([meter], registers))
    assert (poll.outcome, codes(poll)) == ("read", [])
    assert (poll.power_kw, poll.counter_kwh) == (Decimal("1234.56"), Decimal("4294967.301"))


def test_libmodbus_over_tcp(modbus_server):
    with started(modbus_server, "tcp") as output:
        assert_reads_libmodbus(int(output.readline()), MeterProtocol.MODBUS_TCP)


def test_libmodbus_on_a_pseudo_terminal_behind_socat(modbus_server, tmp_path):
    ends = (f"pty,raw,echo=0,link={tmp_path}/bus", "tcp-listen:0,bind=127.0.0.1")
    with started(program("socat", "socat"), "-d", "-d", *ends) as log:
        port = next(m[1] for line in log if (m := re.search(r"listening on .*:(\d+)", line)))
        with started(modbus_server, tmp_path / "bus") as output:
            assert output.readline() == "0\n"
            assert_reads_libmodbus(port, MeterProtocol.MODBUS_RTU)
