"""A DLMS client that only reads, over HDLC or the TCP wrapper."""

from collections.abc import AsyncIterator, Callable
from itertools import count

from gridsettle.parsers.meters import axdr, dlms, hdlc, wrapper
from gridsettle.parsers.meters.framing import FRAME_LIMIT_BYTES
from gridsettle.polling.bus import Bus
from gridsettle.schemas.polling import MeterProtocol, PolledMeter, PollError, malformed

# Of one message in HDLC's segments, and of any value but the profile in its blocks.
VALUE_LIMIT_BYTES = 8 * FRAME_LIMIT_BYTES
# How often a meter may say that its answer is not ready.
MOST_EMPTY_FRAMES = 50


class HdlcConnection:
    """Carries messages to one meter of a bus in numbered frames, and joins their segments."""

    def __init__(self, bus: Bus, meter: PolledMeter, client: int) -> None:
        self._bus, self._client = bus, hdlc.address(client)
        self._server = hdlc.address(meter.logical_address, meter.bus_address, meter.address_bytes)
        self._sent = self._received = 0

    async def open(self) -> None:
        # A meter that will not negotiate may still take the standard's defaults.
        for parameters in (hdlc.PARAMETERS, b""):
            if (await self._ask(hdlc.SNRM, parameters, _is_unnumbered)).control == hdlc.UA:
                return
        raise PollError("connection-refused")

    async def exchange(self, request: bytes) -> bytes:
        control = hdlc.information_control(self._sent, self._received)
        self._sent += 1
        frame = await self._ask(control, hdlc.LLC_REQUEST + request, self._is_next)
        message, empty_frames = b"", 0
        while True:
            if frame.control in (hdlc.DM, hdlc.FRMR):
                raise PollError("connection-refused")
            if frame.send_number is not None:
                message += frame.information
                self._received += 1
                if not frame.is_segmented:
                    break
            empty_frames += not frame.information
            if empty_frames > MOST_EMPTY_FRAMES:
                raise PollError("meter-silent")
            if len(message) > VALUE_LIMIT_BYTES:
                raise PollError("frame-too-long", limit_bytes=VALUE_LIMIT_BYTES)
            frame = await self._ask(hdlc.receive_ready_control(self._received), b"", self._is_next)
        apdu = message.removeprefix(hdlc.LLC_RESPONSE)
        if not dlms.answers(request, apdu):
            raise malformed("it does not fit the request")
        return apdu

    async def close(self) -> None:
        await self._ask(hdlc.DISC, b"", _is_unnumbered)

    def _is_next(self, frame: hdlc.Frame) -> bool:
        is_numbered_next = frame.send_number == self._received % 8
        return is_numbered_next or frame.is_receive_ready or frame.control in (hdlc.DM, hdlc.FRMR)

    async def _ask(
        self, control: int, information: bytes, fits: Callable[[hdlc.Frame], bool]
    ) -> hdlc.Frame:
        def accept(data: bytes) -> hdlc.Frame | None:
            frame = hdlc.decode(data)
            is_ours = hdlc.station(frame.source) == hdlc.station(self._server)
            return frame if is_ours and frame.destination == self._client and fits(frame) else None

        request = hdlc.encode(hdlc.Frame(self._server, self._client, control, information))
        return await self._bus.ask(request, hdlc.FRAMING, accept)


def _is_unnumbered(frame: hdlc.Frame) -> bool:
    return frame.control in (hdlc.UA, hdlc.DM, hdlc.FRMR)


class WrapperConnection:
    """Carries messages to one logical device, each in a frame of its own."""

    def __init__(self, bus: Bus, meter: PolledMeter, client: int) -> None:
        self._bus, self._client, self._server = bus, client, meter.logical_address

    async def open(self) -> None:
        """Do nothing: the TCP connection is all that the wrapper needs."""

    async def exchange(self, request: bytes) -> bytes:
        def accept(data: bytes) -> bytes | None:
            source, destination, apdu = wrapper.decode(data)
            is_ours = (source, destination) == (self._server, self._client)
            return apdu if is_ours and dlms.answers(request, apdu) else None

        frame = wrapper.encode(wrapper.Frame(self._client, self._server, request))
        return await self._bus.ask(frame, wrapper.FRAMING, accept)

    async def close(self) -> None:
        await self.exchange(dlms.RELEASE)


class RefusedError(PollError):
    """The meter has answered that it will not give an attribute."""

    def __init__(self, attribute: dlms.Attribute, reason: str) -> None:
        what = f"attribute {attribute.number} of {attribute.obis}"
        super().__init__("read-refused", what=what, reason=reason)
        self.reason = reason


class DlmsClient:
    """An association with one meter: as the reading client, or without a password the public."""

    def __init__(self, bus: Bus, meter: PolledMeter, password: bytes | None) -> None:
        kind = HdlcConnection if meter.protocol is MeterProtocol.DLMS_HDLC else WrapperConnection
        client = dlms.PUBLIC_CLIENT if password is None else dlms.READING_CLIENT
        self.connection: HdlcConnection | WrapperConnection = kind(bus, meter, client)
        self._password, self._invoke_ids = password, bus.numbers

    async def associate(self) -> None:
        """Connect and log in, or raise `PollError` with the meter's reason."""
        await self.connection.open()
        answer = await self.connection.exchange(dlms.association_request(self._password))
        dlms.check_association(answer, has_password=self._password is not None)

    async def get(self, attribute: dlms.Attribute) -> axdr.Value:
        """Return an attribute's value."""
        data = b""
        async for answer in self.blocks(attribute):
            data += answer.data
            if len(data) > VALUE_LIMIT_BYTES:
                raise PollError("frame-too-long", limit_bytes=VALUE_LIMIT_BYTES)
        return axdr.decode(data)

    async def blocks(
        self, attribute: dlms.Attribute, selection: bytes = b""
    ) -> AsyncIterator[dlms.Answer]:
        """Yield an attribute's encoded value, in as many blocks as the meter makes of it."""
        invoke_id = next(self._invoke_ids)
        request = dlms.get_request(invoke_id, attribute, selection)
        for number in count(1):
            answer = dlms.get_answer(await self.connection.exchange(request))
            if answer.refusal:
                raise RefusedError(attribute, answer.refusal)
            if (answer.block or 1) != number or not (answer.data or answer.is_last):
                raise malformed(f"block {number} of a value is missing")
            yield answer
            if answer.is_last:
                return
            request = dlms.next_block_request(invoke_id, number)
