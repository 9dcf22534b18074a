"""HDLC frames as DLMS uses them (IEC 62056-46): cut by their length, with no byte stuffing."""

import re
from binascii import crc_hqx
from typing import NamedTuple

from gridsettle.parsers.meters.framing import Framing
from gridsettle.schemas.polling import malformed

FLAG = b"\x7e"
FORMAT, SEGMENTED, LENGTH = 0xA000, 0x0800, 0x07FF
# Control bytes, each with its poll/final bit set.
SNRM, UA, DISC, DM, FRMR = 0x93, 0x73, 0x53, 0x1F, 0x97
LLC_REQUEST, LLC_RESPONSE = b"\xe6\xe6\x00", b"\xe6\xe7\x00"
# What SNRM proposes: 128 bytes a frame to the meter, 1024 from it, and one frame at a time.
PARAMETERS = bytes.fromhex("818013 050180 06020400 070400000001 080400000001")

_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
# The lowest bit marks an address's last byte.
_ADDRESS = re.compile(
    b"[%s]{0,3}[%s]" % (re.escape(bytes(range(0, 256, 2))), re.escape(bytes(range(1, 256, 2))))
)


class Frame(NamedTuple):
    destination: bytes
    source: bytes
    control: int
    information: bytes = b""
    is_segmented: bool = False

    @property
    def send_number(self) -> int | None:
        """The sequence number of an information frame, and None for any other."""
        return None if self.control & 1 else self.control >> 1 & 7

    @property
    def is_receive_ready(self) -> bool:
        return self.control & 0x0F == 1


def information_control(sent: int, received: int) -> int:
    """Return the control byte of an information frame, from the counts of frames so far."""
    return received % 8 << 5 | 0x10 | sent % 8 << 1


def receive_ready_control(received: int) -> int:
    """Return the control byte that asks for the next frame."""
    return received % 8 << 5 | 0x11


def checksum(data: bytes) -> bytes:
    """Return CRC-16/X-25, which is the standard library's CRC with every bit order reversed."""
    crc = crc_hqx(data.translate(_MIRRORED), 0xFFFF) ^ 0xFFFF
    return crc.to_bytes(2).translate(_MIRRORED)


def address(logical: int, physical: int | None = None, size: int | None = None) -> bytes:
    """Encode an address in 1, 2 or 4 bytes, by default the fewest that hold it."""
    if physical is None or size == 1:
        parts = [logical]
    elif size == 4 or max(logical, physical) > 127:
        parts = [*divmod(logical, 128), *divmod(physical, 128)]
    else:
        parts = [logical, physical]
    return bytes([*(part << 1 for part in parts[:-1]), parts[-1] << 1 | 1])


def station(encoded: bytes) -> tuple[int, ...]:
    """Return the logical and any physical address, however many bytes they were written in."""
    parts = [byte >> 1 for byte in encoded]
    if len(parts) == 4:
        return parts[0] * 128 + parts[1], parts[2] * 128 + parts[3]
    return tuple(parts)


def encode(frame: Frame) -> bytes:
    """Return the frame's bytes, with both flags."""
    head = frame.destination + frame.source + bytes([frame.control])
    length = len(head) + 4 + (len(frame.information) + 2 if frame.information else 0)
    body = (FORMAT | SEGMENTED * frame.is_segmented | length).to_bytes(2) + head
    if frame.information:
        body += checksum(body) + frame.information
    return FLAG + body + checksum(body) + FLAG


def decode(data: bytes) -> Frame:
    """Read a frame that `FRAMING` has found."""
    body = data[1:-3]
    destination = _ADDRESS.match(body, 2)
    source = destination and _ADDRESS.match(body, destination.end())
    if not destination or not source or source.end() == len(body):
        raise malformed("an HDLC frame has no proper addresses")
    head, rest = body[: source.end() + 1], body[source.end() + 1 :]
    if rest and rest[:2] != checksum(head):
        raise malformed("an HDLC header fails its checksum")
    is_segmented = bool(int.from_bytes(body[:2]) & SEGMENTED)
    return Frame(destination[0], source[0], head[-1], rest[2:], is_segmented)


FRAMING = Framing(
    re.compile(rb"\x7e[\xa0-\xaf].", re.DOTALL),
    lambda header: (int.from_bytes(header[1:]) & LENGTH) + 2,
    lambda frame: len(frame) >= 9 and frame[-3:] == checksum(frame[1:-3]) + FLAG,
    shared_bytes=1,
)
