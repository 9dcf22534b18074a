"""What a modem says of itself. A greeting can hold a password, so none is ever kept or shown."""

import re
from collections.abc import Collection

GREETING_LIMIT_BYTES = 512
IRZ_KEEP_ALIVE = bytes.fromhex("B5BCBDBEBF")
_IRZ_GREETING = re.compile(rb"AT\$IMEI=([0-9]{15})")


def fixed_bytes(text: str) -> bytes:
    """Return the bytes that a registry cell stands for: its text, or `hex:` and their digits."""
    return bytes.fromhex(text[4:]) if text.lower().startswith("hex:") else text.encode()


def imei_in(greeting: bytes) -> bytes | None:
    """Return the IMEI that an iRZ modem's greeting names."""
    named = _IRZ_GREETING.search(greeting)
    return named[1] if named else None


def identity_in(greeting: bytes, identities: Collection[bytes]) -> bytes | None:
    """Return the known identity that the bytes so far amount to. No line end is waited for."""
    greeting = greeting.replace(IRZ_KEEP_ALIVE, b"")
    if imei := imei_in(greeting):
        return imei if imei in identities else None
    beginnings = (greeting[:size] for size in range(1, len(greeting) + 1))
    return next((beginning for beginning in beginnings if beginning in identities), None)
