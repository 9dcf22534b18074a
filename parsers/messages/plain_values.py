"""Lifts all the plain values out of a stretch of XML at once, in exact integers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridsettle.schemas.channel_days import KWH_PLACES

# Eight digits keep an hour's sum under the ledger's limit, and a day's within 64 bits.
_WHOLE_DIGITS = 8
_WIDEST = _WHOLE_DIGITS + 1 + KWH_PLACES

Integers = NDArray[np.int64]


class PlainValues(NamedTuple):
    """A plain value is up to 8 digits, and then perhaps a point or a comma and up to 9 more."""

    frame: bytes  # the same XML with each of them written as `0`, so that channels look alike
    in_frame: Integers  # where each ends
    in_text: Integers
    widths: Integers
    nano_kwh: Integers
    has_comma: NDArray[np.bool_]

    def offset_in_text(self, offset_in_frame: int) -> int:
        """Of a place between tags."""
        before = int(np.searchsorted(self.in_frame, offset_in_frame)) - 1
        shift = self.in_text[before] - self.in_frame[before] if before >= 0 else 0
        return offset_in_frame + int(shift)


def lift_values(xml: bytes) -> PlainValues:
    """It looks only at what precedes `</v`. Whoever reads the frame checks all the rest."""
    text = np.frombuffer(xml, np.uint8)
    ends = np.flatnonzero(text[2:] == ord("v"))
    ends = ends[(text[ends + 1] == ord("/")) & (text[ends] == ord("<"))]
    digits, places, widths = _numbers_before(ends, text)
    whole_digits = widths - places - (places > 0)
    is_plain = (whole_digits >= 1) & (whole_digits <= _WHOLE_DIGITS) & (places <= KWH_PLACES)
    ends, digits, places, widths = (each[is_plain] for each in (ends, digits, places, widths))

    is_kept = np.ones(len(text), np.bool_)
    for back in range(2, widths.max(initial=0) + 1):
        is_kept[ends[widths >= back] - back] = False
    frame = text[is_kept]
    in_frame = ends - np.cumsum(widths - 1)
    frame[in_frame - 1] = ord("0")
    nano_kwh = digits * (10 ** np.arange(KWH_PLACES, -1, -1))[places]
    has_comma = (places > 0) & (text[ends - places - 1] == ord(","))
    return PlainValues(frame.tobytes(), in_frame, ends, widths, nano_kwh, has_comma)


def _numbers_before(ends: Integers, text: NDArray[np.uint8]) -> tuple[Integers, Integers, Integers]:
    """Reads them all leftwards: the digits as one integer, the decimal places, and the width."""
    digits, places, widths = np.zeros((3, len(ends)), np.int64)
    goes_on = np.ones(len(ends), np.bool_)
    for read in range(_WIDEST):
        sign = text.take(ends - (read + 1), mode="clip")
        digit = sign - np.uint8(ord("0"))
        is_digit = goes_on & (digit < 10)
        is_whole_so_far = places == 0
        is_mark = goes_on & is_whole_so_far & ((sign == ord(".")) | (sign == ord(","))) & (read > 0)
        goes_on = is_digit | is_mark
        if not goes_on.any():
            break
        digits += digit * is_digit * np.where(is_whole_so_far, 10**read, 10**read // 10)
        places[is_mark] = read
        widths += goes_on
    return digits, places, widths
