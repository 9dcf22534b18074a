"""Modbus RTU and TCP. pymodbus builds and reads the frames, once ours has found them."""

import re
import struct
from decimal import Decimal
from typing import NamedTuple

from pymodbus.exceptions import ModbusException
from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU
from pymodbus.pdu.register_message import ReadHoldingRegistersRequest, ReadInputRegistersRequest

from gridsettle.parsers.meters.axdr import exact
from gridsettle.parsers.meters.framing import Framing
from gridsettle.schemas.polling import REGISTER_TYPES, PollError, Register, malformed

_DECODER = DecodePDU(is_server=False)
_RTU, _TCP = FramerRTU(_DECODER), FramerSocket(_DECODER)
_REQUESTS = {"holding": ReadHoldingRegistersRequest, "input": ReadInputRegistersRequest}
_IS_EXCEPTION = 0x80
_EXCEPTIONS = {
    1: "illegal function",
    2: "illegal data address",
    3: "illegal data value",
    4: "device failure",
    6: "device busy",
    10: "gateway path unavailable",
}
_GATEWAY_GOT_NO_ANSWER = 11

RTU_FRAMING = Framing(
    re.compile(rb"[\x01-\xf7][\x03\x04\x83\x84].", re.DOTALL),
    lambda header: 5 if header[1] & _IS_EXCEPTION else 5 + header[2],
    lambda frame: FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:])),
)
TCP_FRAMING = Framing(
    re.compile(rb"..\x00\x00\x00[\x03-\xfd].[\x03\x04\x83\x84]", re.DOTALL),
    lambda header: 6 + header[5],
)


class Answer(NamedTuple):
    unit: int
    transaction: int  # always 0 in RTU
    pdu: bytes


def request(register: Register, unit: int, transaction: int) -> bytes:
    """Ask for a register. Transaction 0 stands for RTU, which numbers nothing."""
    message = _REQUESTS[register.table](
        address=register.address,
        count=_form(register).size // 2,
        dev_id=unit,
        transaction_id=transaction,
    )
    return (_TCP if transaction else _RTU).buildFrame(message)


def decode(frame: bytes, is_tcp: bool) -> Answer:
    """Read a frame that one of the two framings has found."""
    _, unit, transaction, pdu = (_TCP if is_tcp else _RTU).decode(frame)
    return Answer(unit, transaction, pdu)


def number_in(answer: Answer, register: Register) -> Decimal | None:
    """Return the register's number before its scale, or None for a float that is no number."""
    form, function = _form(register), _REQUESTS[register.table].function_code
    if len(answer.pdu) == 2 and answer.pdu[0] == function | _IS_EXCEPTION:
        if answer.pdu[1] == _GATEWAY_GOT_NO_ANSWER:
            raise PollError("meter-silent")
        reason = _EXCEPTIONS.get(answer.pdu[1], f"exception {answer.pdu[1]}")
        raise PollError("read-refused", what=f"register {register.address}", reason=reason)
    if answer.pdu[:2] != bytes([function, form.size]) or len(answer.pdu) != 2 + form.size:
        raise malformed(f"it does not fit the request for register {register.address}")
    try:
        words = _DECODER.decode(answer.pdu).registers
    except ModbusException:
        raise malformed("its registers cannot be read") from None
    ordered = words if register.word_order == "high_first" else reversed(words)
    [number] = form.unpack(b"".join(word.to_bytes(2) for word in ordered))
    return exact(number, form.size) if isinstance(number, float) else Decimal(number)


def modulus_of(register: Register) -> int | None:
    """Return the number at which a counter of this type wraps. A float does not."""
    return None if register.type.startswith("float") else 1 << 8 * _form(register).size


def _form(register: Register) -> struct.Struct:
    return struct.Struct(f">{REGISTER_TYPES[register.type]}")
