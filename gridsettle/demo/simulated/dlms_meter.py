"""A simulated meter with the СПОДЭС objects, which answers over HDLC or the TCP wrapper."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, tzinfo

from gridsettle.parsers.meters import axdr, cosem, dlms, hdlc, wrapper
from gridsettle.parsers.meters.dlms import Attribute
from gridsettle.schemas.clock import Clock
from gridsettle.schemas.market_time import MOSCOW

BLOCK_BYTES, SEGMENT_BYTES = 500, 128
STATUS = Attribute(cosem.DATA, "0.0.96.10.1.255", 2)
ENERGIES = [Attribute(cosem.REGISTER, f"1.0.{number}.29.0.255", 2) for number in (1, 2, 3, 4)]
_UNITS = (cosem.WATT_HOUR, cosem.WATT_HOUR, cosem.VAR_HOUR, cosem.VAR_HOUR)
_ACCEPTANCE = dlms.part(0x04, bytes.fromhex("0800 06 5f1f0400 001014 0400 0007"))


@dataclass
class DlmsMeter:
    """Draws `power_w`, and has recorded each period's energy since `installed_at`."""

    serial_number: str
    address: int  # physical over HDLC, and logical over the wrapper
    now: Clock
    installed_at: datetime
    power_w: Callable[[datetime], int]
    password: bytes | None = None
    is_wrapped: bool = False
    period: timedelta = timedelta(minutes=30)
    zone: tzinfo = MOSCOW
    statuses: Mapping[datetime, int] = field(default_factory=dict)  # by the row's time

    def __post_init__(self) -> None:
        self._is_associated = False
        self._unsent_blocks = self._unsent_segments = b""
        self._sent = self._received = 0

    def answer(self, request: bytes) -> bytes:
        """Return the answer to one frame, or nothing if it is not meant for this meter."""
        if self.is_wrapped and request.startswith(b"\x00\x01\x00") and len(request) > 8:
            client, server, apdu = wrapper.decode(request)
            if server == self.address and client in (dlms.PUBLIC_CLIENT, dlms.READING_CLIENT):
                return wrapper.encode(wrapper.Frame(server, client, self._respond(apdu)))
        elif not self.is_wrapped and hdlc.FRAMING.find(request) == (0, len(request)):
            frame = hdlc.decode(request)
            if hdlc.station(frame.destination) == (1, self.address):
                return hdlc.encode(self._next_frame(frame))
        return b""

    def value_of(self, attribute: Attribute, selection: bytes) -> bytes | None:
        """Return an attribute's encoded value, or None if the meter has no such object."""
        if attribute == cosem.PROFILE_ROWS:
            return axdr.sequence(axdr.ARRAY, *self._rows(selection))
        columns = {
            cosem.columns_of(cosem.PROFILE_ROWS): [cosem.CLOCK, STATUS, *ENERGIES],
            cosem.columns_of(cosem.SCALER_ROWS): list(map(cosem.scaler_of, ENERGIES)),
        }
        if attribute in columns:
            return axdr.sequence(axdr.ARRAY, *map(cosem.encode_column, columns[attribute]))
        if attribute == cosem.SCALER_ROWS:
            return axdr.sequence(axdr.ARRAY, axdr.sequence(axdr.STRUCTURE, *map(_scaler, _UNITS)))
        return {
            cosem.SERIAL_NUMBER: axdr.octets(self.serial_number.encode()),
            cosem.CLOCK: cosem.encode_time(self.now().astimezone(self.zone)),
            cosem.POWER: axdr.number(axdr.UINT32, self.power_w(self.now())),
            cosem.scaler_of(cosem.POWER): _scaler(cosem.WATT),
            cosem.PROFILE_PERIOD: axdr.number(axdr.UINT32, self.period.seconds),
        }.get(attribute)

    def _rows(self, selection: bytes) -> Iterator[bytes]:
        match axdr.decode(selection[1:]):
            case [_, since, until, _]:
                first, last = (cosem.read_time(each)[0] for each in (since, until))
            case _:
                return
        skipped = (
            first.replace(tzinfo=self.zone).astimezone(UTC) - self.installed_at
        ) // self.period
        end, now = self.installed_at + max(skipped, 1) * self.period, self.now()
        while end <= now:
            if first <= (dial := end.astimezone(self.zone).replace(tzinfo=None)) <= last:
                active_wh = self.power_w(end - self.period) * self.period.seconds // 3600
                energies = (active_wh, 0, active_wh // 4, 0)
                yield axdr.sequence(
                    axdr.STRUCTURE,
                    cosem.encode_time(dial),
                    axdr.number(axdr.UINT8, self.statuses.get(end, 0)),
                    *(axdr.number(axdr.UINT32, energy) for energy in energies),
                )
            end += self.period

    def _next_frame(self, frame: hdlc.Frame) -> hdlc.Frame:
        if frame.control in (hdlc.SNRM, hdlc.DISC):
            self.__post_init__()
            return hdlc.Frame(frame.source, frame.destination, hdlc.UA)
        if frame.send_number is not None:
            self._received += 1
            apdu = frame.information.removeprefix(hdlc.LLC_REQUEST)
            self._unsent_segments = hdlc.LLC_RESPONSE + self._respond(apdu)
        segment = self._unsent_segments[:SEGMENT_BYTES]
        self._unsent_segments = self._unsent_segments[SEGMENT_BYTES:]
        control = hdlc.information_control(self._sent, self._received)
        self._sent += 1
        has_more = bool(self._unsent_segments)
        return hdlc.Frame(frame.source, frame.destination, control, segment, has_more)

    def _respond(self, apdu: bytes) -> bytes:
        if apdu[0] == dlms.AARQ:
            return self._associate(dlms.parts_of(apdu).get(dlms.PASSWORD))
        if apdu[0] == dlms.RLRQ:
            self._is_associated = False
            return bytes([dlms.RLRE, 0])
        if apdu[0] != dlms.GET_REQUEST or not self._is_associated:
            return b"\xd8\x01\x01"
        number = int.from_bytes(apdu[3:7]) + 1
        if apdu[1] == dlms.NORMAL:
            name = Attribute(int.from_bytes(apdu[3:5]), ".".join(map(str, apdu[5:11])), apdu[11])
            value = self.value_of(name, apdu[13:])
            if value is None or len(value) <= BLOCK_BYTES:
                result = b"\x01\x04" if value is None else b"\x00" + value
                return bytes([dlms.GET_RESPONSE, dlms.NORMAL, apdu[2]]) + result
            self._unsent_blocks, number = value, 1
        block = self._unsent_blocks[:BLOCK_BYTES]
        self._unsent_blocks = self._unsent_blocks[BLOCK_BYTES:]
        head = bytes([dlms.GET_RESPONSE, dlms.BLOCK, apdu[2], not self._unsent_blocks])
        return head + number.to_bytes(4) + dlms.part(0, block)

    def _associate(self, offered: bytes | None) -> bytes:
        self._is_associated = offered == (self.password and dlms.part(0x80, self.password))
        result, diagnostic = (0, 0) if self._is_associated else (1, 13)
        parts = (
            dlms.part(dlms.CONTEXT, dlms.LOGICAL_NAMES),
            dlms.part(dlms.RESULT, bytes([2, 1, result])),
            dlms.part(dlms.DIAGNOSTIC, dlms.part(0xA1, bytes([2, 1, diagnostic]))),
            dlms.part(dlms.USER_INFORMATION, _ACCEPTANCE),
        )
        return dlms.part(dlms.AARE, b"".join(parts))


def _scaler(unit: int) -> bytes:
    return axdr.sequence(axdr.STRUCTURE, axdr.number(axdr.INT8, 0), axdr.number(axdr.ENUM, unit))
