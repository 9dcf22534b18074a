"""The DLMS messages of a client that only reads: association, GET and release (IEC 62056-5-3)."""

from typing import NamedTuple

from gridsettle.parsers.meters import axdr
from gridsettle.schemas.polling import PollError, malformed

PUBLIC_CLIENT, READING_CLIENT = 16, 32
LARGEST_APDU_BYTES = 2048  # that the meter is asked to send

AARQ, AARE, RLRQ, RLRE, GET_REQUEST, GET_RESPONSE = 0x60, 0x61, 0x62, 0x63, 0xC0, 0xC4
SERVICE_ERRORS = (0x0E, 0xD8)
NORMAL, BLOCK = 1, 2
RELEASE = bytes([RLRQ, 0])

# The parts of an association's request and answer.
CONTEXT, RESULT, DIAGNOSTIC, ANSWERED_MECHANISM = 0xA1, 0xA2, 0xA3, 0x89
REQUIREMENTS, MECHANISM, PASSWORD, USER_INFORMATION = 0x8A, 0x8B, 0xAC, 0xBE
LOGICAL_NAMES = bytes.fromhex("0607 60857405080101")
LOW_SECURITY = bytes.fromhex("60857405080201")
# DLMS version 6, and the conformance bits of GET, its block transfer and selective access.
_INITIATE = bytes.fromhex("01000000 06 5f1f0400 001014") + LARGEST_APDU_BYTES.to_bytes(2)

_HIGH_SECURITY = {2: "HLS", 3: "HLS-MD5", 4: "HLS-SHA-1", 5: "HLS-GMAC", 6: "HLS-SHA-256"}
_HIGH_SECURITY[7] = "HLS-ECDSA"
_CONTEXT_UNSUPPORTED, _MECHANISM_UNKNOWN, _MECHANISM_REQUIRED = 2, 11, 12
_AUTHENTICATION_FAILED, _AUTHENTICATION_REQUIRED = 13, 14

OBJECT_UNDEFINED = "object-undefined"
_REFUSALS = {
    1: "hardware-fault",
    2: "temporary-failure",
    3: "read-write-denied",
    4: OBJECT_UNDEFINED,
    9: "object-class-inconsistent",
    11: "object-unavailable",
    12: "type-unmatched",
    13: "scope-of-access-violated",
    250: "other-reason",
}


class Attribute(NamedTuple):
    """One attribute of one of the meter's objects."""

    class_id: int
    obis: str
    number: int

    @property
    def logical_name(self) -> bytes:
        return bytes(map(int, self.obis.split(".")))


class Answer(NamedTuple):
    """The answer to a GET: a value, one block of it, or a refusal."""

    data: bytes = b""
    block: int | None = None
    is_last: bool = True
    refusal: str | None = None


def part(tag: int, content: bytes) -> bytes:
    """Encode one tagged part of an association's message."""
    return bytes([tag]) + axdr.length(len(content)) + content


def parts_of(apdu: bytes) -> dict[int, bytes]:
    """Return the parts of an association's message by their tags."""
    content, _ = axdr.counted(apdu, 1)
    parts, position = {}, 0
    while position < len(content):
        tag = content[position]
        parts[tag], position = axdr.counted(content, position + 1)
    return parts


def association_request(password: bytes | None) -> bytes:
    """Ask for an association by logical names, with the password or with no authentication."""
    parts = [part(CONTEXT, LOGICAL_NAMES)]
    if password is not None:
        parts += [
            part(REQUIREMENTS, b"\x07\x80"),
            part(MECHANISM, LOW_SECURITY),
            part(PASSWORD, part(0x80, password)),
        ]
    return part(AARQ, b"".join([*parts, part(USER_INFORMATION, part(0x04, _INITIATE))]))


def check_association(apdu: bytes, has_password: bool) -> None:
    """Raise `PollError` with the reason, unless the meter has accepted the association."""
    parts = parts_of(apdu) if apdu[:1] == bytes([AARE]) else {}
    if not parts.get(RESULT) or not parts.get(DIAGNOSTIC):
        raise malformed("the answer to the association has no result")
    is_accepted = parts[RESULT][-1] == 0
    # The other source of a diagnostic, the service provider, numbers its reasons differently.
    reason = parts[DIAGNOSTIC][-1] if parts[DIAGNOSTIC][0] == 0xA1 else 0
    mechanism = (parts.get(ANSWERED_MECHANISM) or b"\x00")[-1]
    if mechanism in _HIGH_SECURITY or (is_accepted and reason == _AUTHENTICATION_REQUIRED):
        raise PollError("security-unsupported", security=_HIGH_SECURITY.get(mechanism, "HLS"))
    if is_accepted:
        return
    if reason == _CONTEXT_UNSUPPORTED:
        raise PollError("security-unsupported", security="ciphering, or short names")
    if has_password and reason == _MECHANISM_UNKNOWN:
        raise PollError("security-unsupported", security="HLS, or no password at all")
    if _MECHANISM_UNKNOWN <= reason <= _AUTHENTICATION_REQUIRED:
        raise PollError("wrong-password" if has_password else "password-needed")
    raise PollError("association-refused", reason=reason)


def get_request(invoke_id: int, attribute: Attribute, selection: bytes = b"") -> bytes:
    """Ask for an attribute, or for the part of it that `selection` describes."""
    name = attribute.class_id.to_bytes(2) + attribute.logical_name + bytes([attribute.number])
    return _get(NORMAL, invoke_id) + name + bytes([bool(selection)]) + selection


def next_block_request(invoke_id: int, received_block: int) -> bytes:
    """Ask for the block after the one that was received."""
    return _get(BLOCK, invoke_id) + received_block.to_bytes(4)


def answers(request: bytes, apdu: bytes) -> bool:
    """Tell whether a message can be the answer to this request, and not to an earlier one."""
    tag = apdu[0] if apdu else None
    if request[0] != GET_REQUEST or tag != GET_RESPONSE:
        return tag in SERVICE_ERRORS or (request[0], tag) in ((AARQ, AARE), (RLRQ, RLRE))
    is_repeat = request[1] == BLOCK and apdu[1:2] == bytes([BLOCK]) and apdu[4:8] == request[3:7]
    # A repeated block holds data. A refusal of the next block may bear the same number.
    is_repeat &= apdu[8:9] == b"\x00"
    return len(apdu) > 2 and apdu[2] & 0x0F == request[2] & 0x0F and not is_repeat


def get_answer(apdu: bytes) -> Answer:
    """Read a message of which `answers` has said that it answers a GET."""
    if apdu[0] in SERVICE_ERRORS:
        return Answer(refusal="service-not-allowed")
    choice_at = {NORMAL: 3, BLOCK: 8}.get(apdu[1])
    if choice_at is None or len(apdu) < choice_at + 2 or apdu[choice_at] > 1:
        raise malformed("the answer to a GET has an unknown form")
    if apdu[choice_at]:
        result = apdu[choice_at + 1]
        return Answer(refusal=_REFUSALS.get(result, f"result {result}"))
    if apdu[1] == NORMAL:
        return Answer(apdu[4:])
    data, end = axdr.counted(apdu, 9)
    if end != len(apdu):
        raise malformed("bytes are left over after a block")
    return Answer(data, int.from_bytes(apdu[4:8]), is_last=bool(apdu[3]))


def _get(kind: int, invoke_id: int) -> bytes:
    # The two high bits ask for an answer, and at once.
    return bytes([GET_REQUEST, kind, 0xC0 | invoke_id % 16])
