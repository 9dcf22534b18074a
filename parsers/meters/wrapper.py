"""The TCP wrapper of DLMS (IEC 62056-47): eight bytes before each message, and no checksum."""

import re
import struct
from typing import NamedTuple

from gridsettle.parsers.meters.framing import Framing

HEADER = struct.Struct(">HHHH")
VERSION = 1


class Frame(NamedTuple):
    source: int
    destination: int
    apdu: bytes


def encode(frame: Frame) -> bytes:
    """Return the frame's bytes."""
    return HEADER.pack(VERSION, frame.source, frame.destination, len(frame.apdu)) + frame.apdu


def decode(data: bytes) -> Frame:
    """Read a frame that `FRAMING` has found."""
    _, source, destination, _ = HEADER.unpack_from(data)
    return Frame(source, destination, data[HEADER.size :])


# An answer is addressed to one of the two clients that we can be.
FRAMING = Framing(
    re.compile(rb"\x00\x01..\x00[\x10\x20]..", re.DOTALL),
    lambda header: HEADER.size + int.from_bytes(header[6:]),
)
