"""Finds a protocol's frames in what a modem passes on, among echoes, keep-alives and noise."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from gridsettle.schemas.polling import PollError

# No frame may be longer, and no more than this is kept while a frame is sought.
FRAME_LIMIT_BYTES = 8192


@dataclass(frozen=True)
class Framing:
    """How the answers of one protocol begin, how long they are, and how they are checked."""

    header: re.Pattern[bytes]
    size: Callable[[bytes], int]  # of the whole frame, from its header
    has_right_checksum: Callable[[bytes], bool] | None = None
    shared_bytes: int = 0  # at a frame's end, which may also open the next

    def spans(self, data: bytes) -> Iterator[tuple[int, int]]:
        """Yield the start and end of all that looks like a frame. An end may lie past the data."""
        position = 0
        while header := self.header.search(data, position):
            yield header.start(), header.start() + self.size(header[0])
            position = header.start() + 1

    def find(self, data: bytes) -> tuple[int, int] | None:
        """Return the span of the first whole and sound frame."""
        for start, end in self.spans(data):
            if self.has_right_checksum is None:
                # Bytes that were slipped into such a frame show only as bytes left over after it.
                is_whole = end == len(data) or self.header.match(data, end)
                return (start, end) if is_whole else None
            if end <= len(data) and self.has_right_checksum(data[start:end]):
                return start, end
        return None


class Receiver:
    """Gathers a link's bytes, takes out what is not the meter's, and hands over whole frames."""

    def __init__(self, keep_alives: Sequence[bytes] = (), identity: bytes = b"") -> None:
        self.notes: set[str] = set()  # the codes of findings about what was taken out
        self._keep_alives, self._identity = tuple(keep_alives), identity
        self._is_identity_repeated = False
        self._data = self._request = b""

    def expect_echo(self, request: bytes) -> None:
        """Remember what was just sent, as the bus may send it back."""
        self._request = request

    def clear(self) -> None:
        """Forget what an earlier meter has left behind."""
        self._data = self._data[len(self._data) - self._undecided_bytes() :]
        self.notes.clear()

    def feed(self, chunk: bytes) -> None:
        """Take in bytes as they come."""
        data = self._data + chunk
        for keep_alive in self._keep_alives:
            if keep_alive in data:
                data = data.replace(keep_alive, b"")
                self.notes.add("keep-alive")
        if self._identity:
            # A short identity can occur in data, so it goes only if the modem is seen to repeat it.
            self._is_identity_repeated |= data.startswith(self._identity)
            if self._is_identity_repeated:
                data = data.replace(self._identity, b"")
        if self._request and self._request in data:
            data, self._request = data.replace(self._request, b"", 1), b""
            self.notes.add("bus-echo")
        self._data = data

    def take(self, framing: Framing, is_quiet: bool = False) -> bytes | None:
        """Return the next frame, if it is all there. `is_quiet` says that no more is coming."""
        trusts_end = is_quiet or framing.has_right_checksum
        data = self._data[: len(self._data) - (0 if trusts_end else self._undecided_bytes())]
        if span := framing.find(data):
            self._data = self._data[span[1] - framing.shared_bytes :]
            return data[span[0] : span[1]]
        if len(data) > FRAME_LIMIT_BYTES:
            raise PollError("frame-too-long", limit_bytes=FRAME_LIMIT_BYTES)
        return None

    def awaits_quiet(self, framing: Framing) -> bool:
        """Tell whether a frame is whole, unless its last bytes turn out to begin a keep-alive."""
        return framing.find(self._data) is not None

    def unframed_bytes(self, framing: Framing) -> int:
        """Return how much has come of a frame that is not whole."""
        return next((len(self._data) - start for start, _ in framing.spans(self._data)), 0)

    def failure(self, framing: Framing) -> PollError:
        """Say why no frame has come, once the time for it is up."""
        for start, end in framing.spans(self._data):
            if end - start > FRAME_LIMIT_BYTES:
                return PollError("frame-too-long", limit_bytes=FRAME_LIMIT_BYTES)
            if end > len(self._data):
                return PollError("answer-cut-short", got=len(self._data) - start, size=end - start)
            if framing.has_right_checksum:
                return PollError("bad-checksum")
            return PollError("answer-malformed", detail="it is longer than its header says")
        return PollError("meter-silent")

    def _undecided_bytes(self) -> int:
        """Return how many of the last bytes could be the beginning of something to take out."""
        fillers = (*self._keep_alives, *[self._identity] * self._is_identity_repeated)
        sizes = (
            size
            for filler in fillers
            for size in range(1, len(filler))
            if self._data.endswith(filler[:size])
        )
        return max(sizes, default=0)
