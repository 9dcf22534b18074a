from decimal import Decimal

import pytest

from gridsettle.parsers.registry import parse_registry, write_registry
from gridsettle.schemas.errors import InputError
from gridsettle.schemas.polling import Modem, PolledMeter, Register

TABLES = {
    "modems": """modem_id,mode,address,identity,allowed_from,every_minutes
out,dial_out,127.0.0.1:4001,,,3
in,dial_in,,356938035643809,192.0.2.7 198.51.100.0/24,
""",
    "polled_meters": (
        "point_code,modem_id,protocol,bus_address,serial_number,ratio,timezone,password_env,"
        """register_map
001,out,dlms_hdlc,17,0123,600,Asia/Omsk,METER_PASSWORD,
002,in,modbus_rtu,5,77,,,,panel
"""
    ),
    "register_maps": "register_map,quantity,address,type,scale\npanel,power,10,int32,0.001\n",
}


def registry(table="", old="", new=""):
    texts = {
        name: text.replace(old, new) if name == table else text for name, text in TABLES.items()
    }
    return parse_registry({f"registry/{name}.csv": text.encode() for name, text in texts.items()})


def test_the_three_tables_are_read_and_written():
    read = registry()
    assert read.modems == (
        Modem("out", "dial_out", "127.0.0.1:4001", every_minutes=3),
        Modem("in", "dial_in", None, "356938035643809", "192.0.2.7/32 198.51.100.0/24", 10),
    )
    assert read.polled_meters == (
        PolledMeter(
            "001", "out", "dlms_hdlc", 17, "0123", 1, None, 600, "Asia/Omsk", "METER_PASSWORD"
        ),
        PolledMeter("002", "in", "modbus_rtu", 5, "77", register_map="panel"),
    )
    assert read.registers == (Register("panel", "power", 10, "int32", scale=Decimal("0.001")),)
    assert parse_registry(write_registry(read)) == read


@pytest.mark.parametrize(
    ("table", "old", "new", "fault"),
    [
        ("modems", "127.0.0.1:4001", "", "line 2, address: the mode dial_out needs"),
        ("modems", ":4001", "", "line 2, address: .* host:port"),
        ("modems", "in,dial_in,", "in,dial_out,127.0.0.1:4001", "line 3, address: line 2 has"),
        ("modems", "356938035643809", "", "line 3, identity: the mode dial_in needs"),
        ("modems", "356938035643809", "3.56938E+14", "line 3, identity: Excel"),
        ("modems", "4001,", "4001,3569", "line 3, identity: it begins with the identity on line 2"),
        ("modems", "192.0.2.7", "office", "line 3, allowed_from: .* is not a network"),
        ("polled_meters", "001,out", "001,gone", "line 2, modem_id: .* is not in"),
        ("polled_meters", "002", "001", "line 3, point_code: duplicate"),
        (
            "polled_meters",
            "in,modbus_rtu,5",
            "out,dlms_hdlc,17",
            "line 3, bus_address: the meter on",
        ),
        ("polled_meters", "rtu,5", "rtu,0", "line 3, bus_address: write the unit, from 1 to 247"),
        ("polled_meters", "hdlc,17", "hdlc,", "line 2, bus_address: write the meter's physical"),
        ("polled_meters", "Asia/Omsk", "Omsk time", "line 2, timezone: .* is not known"),
        ("polled_meters", "panel", "other", "line 3, register_map: a Modbus meter needs a map"),
        ("register_maps", "0.001", "0", "line 2, scale: a scale of 0"),
    ],
)
def test_a_fault_is_named_with_its_line(table, old, new, fault):
    with pytest.raises(InputError, match=f"{table}.csv, {fault}"):
        registry(table, old, new)


@pytest.mark.parametrize(
    ("table", "old", "new"),
    [
        ("modems", "356938035643809", '"AT$IMEI=356938035643809,PSW=hunter2"'),
        ("polled_meters", "METER_PASSWORD", "hunter2"),
    ],
)
def test_a_password_in_the_registry_is_refused_and_not_repeated(table, old, new):
    with pytest.raises(InputError, match="password") as error:
        registry(table, old, new)
    assert "hunter2" not in str(error.value)
