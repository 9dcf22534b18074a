"""The fast path: a flawless channel reaches the XML parser as one element instead of 96.

Flawless means the day's 48 half-hours in order, each a whole number of kWh with status 0 or
none, and nothing else. Such a channel has no finding about any period, so its periods are
replaced by one that carries all the values, padded to keep every line in its place.
Everything around them is parsed and validated as ever.
"""

import re
from collections.abc import Iterator
from functools import cache

from gridsettle.parsers.messages.plausibility import first_jump
from gridsettle.parsers.messages.source import Source
from gridsettle.parsers.messages.writing import HALF_HOURS

PACKED_VALUES = "gridsettle-packed-kwh"
_PACKED_PERIOD = f'<period start="0000" end="0000" {PACKED_VALUES}="%s"/>'.encode()


def can_pack(content: bytes) -> bool:
    """Not where periods might be mere text, nor where a sender could pass for the packer."""
    return b"<![CDATA[" not in content and PACKED_VALUES.encode() not in content


def packed_pieces(source: Source) -> Iterator[bytes | memoryview]:
    content, position = memoryview(source.content), source.start
    for channel in _flawless_channel().finditer(source.content, position):
        values = channel.groups()[1:]
        if first_jump(list(map(int, values))) is None:
            start, end = channel.span(1)
            yield content[position:start]
            yield _PACKED_PERIOD % b" ".join(values)
            yield b"\n" * source.content.count(b"\n", start, end)
            position = end
    yield content[position:]


@cache
def _flawless_channel() -> re.Pattern[bytes]:
    space = r"[ \t\r\n]*+"
    # Eight digits keep an hour's sum under the ledger's limit.
    value = r'<value(?: status="0")?+>([0-9]{1,8}+)</value>'
    ends = [end if end != "0000" else "(?:00|24)00" for _, end in HALF_HOURS]
    periods = space.join(
        f'<period start="{start}" end="{end}" ?+>{space}{value}{space}</period>'
        for (start, _), end in zip(HALF_HOURS, ends, strict=True)
    )
    channel = f"<measuringchannel [^<>]*+(?<!/)>{space}({periods}){space}</measuringchannel>"
    return re.compile(channel.encode())
