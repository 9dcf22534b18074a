"""A simulated Modbus meter, which has a serial number, a power and a counter, and no profile."""

import struct
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal

from pymodbus.framer import FramerRTU

from gridsettle.schemas.polling import Quantity, Register

REGISTER_MAP = (
    Register("simulated", Quantity.SERIAL_NUMBER, 0, "uint32"),
    Register("simulated", Quantity.POWER, 2, "int32", scale=Decimal("0.001")),
    Register("simulated", Quantity.ENERGY, 4, "uint32", scale=Decimal("0.001")),
)


@dataclass
class ModbusMeter:
    """Answers for the registers of `REGISTER_MAP`, in RTU or TCP."""

    serial_number: int
    unit: int
    power_w: Callable[[], int]
    counter_wh: Callable[[], int]
    is_tcp: bool = False

    def answer(self, request: bytes) -> bytes:
        """Return the answer to one frame, or nothing if it is not meant for this meter."""
        body = request[6:] if self.is_tcp else request[:-2]
        if len(body) != 6 or body[:2] != bytes([self.unit, 3]):
            return b""
        address, count = struct.unpack(">HH", body[2:])
        registers = struct.pack(
            ">IiI", self.serial_number, self.power_w(), self.counter_wh() % 2**32
        )
        data = registers[2 * address : 2 * (address + count)]
        pdu = bytes([3, len(data)]) + data if len(data) == 2 * count else b"\x83\x02"
        body = bytes([self.unit]) + pdu
        if self.is_tcp:
            return request[:4] + len(body).to_bytes(2) + body
        return body + FramerRTU.compute_CRC(body).to_bytes(2)
