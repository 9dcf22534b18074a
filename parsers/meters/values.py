"""What a meter's numbers come to, whichever protocol they were read with."""

from decimal import Decimal

from gridsettle.schemas.channel_days import KWH_LIMIT, KWH_PLACES
from gridsettle.schemas.polling import MeterPoll, PollError
from gridsettle.schemas.rounding import EXACT, round_half_away, trimmed

# A counter has wrapped if it moved on by less than this share of its range. Otherwise it was reset.
LARGEST_WRAP_SHARE = Decimal("0.01")
SERIAL_CHARACTERS_SHOWN = 40


def check_serial_number(found: str, expected: str) -> None:
    """Raise `PollError` unless the two are the same, leading zeros and letter case aside."""
    if found.lstrip("0").casefold() != expected.lstrip("0").casefold():
        shown = found[:SERIAL_CHARACTERS_SHOWN]
        raise PollError("wrong-serial-number", found=shown, expected=expected)


def scaled(raw: Decimal | None, factor: Decimal) -> Decimal | None:
    """Return a number in kW or kWh, or None if there is none or it is too large to be one."""
    if raw is None or abs(value := EXACT.multiply(raw, factor)) > KWH_LIMIT - 1:
        return None
    exponent = value.as_tuple().exponent
    is_plain = isinstance(exponent, int) and -KWH_PLACES <= exponent <= 0
    return value if is_plain else trimmed(round_half_away(value, KWH_PLACES))


def advance(
    before: Decimal, after: Decimal, modulus: int | None, poll: MeterPoll
) -> Decimal | None:
    """Return how far a counter has moved, which after a reset nobody knows."""
    if after >= before:
        return after - before
    facts = {"before": f"{before:f}", "after": f"{after:f}"}
    if modulus and 0 < after + modulus - before < modulus * LARGEST_WRAP_SHARE:
        if not poll.has("counter-wrapped"):
            poll.note("counter-wrapped", **facts)
        return after + modulus - before
    if not poll.has("counter-reset"):
        poll.note("counter-reset", **facts)
    return None
