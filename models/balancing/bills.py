"""A member's amount, and what two versions of a month's bills state differently."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from gridsettle.schemas.bills import BillBasis, BillDifference, BillLine, GroupBills
from gridsettle.schemas.rounding import by_largest_remainder, round_half_away, trimmed

GROUP_FIELDS = ("sharing", "periods_left_out", "error_cost", "imbalance_payment")


class MemberMonth(NamedTuple):
    """The sums over a member's periods, with nothing rounded."""

    member_id: str
    periods: int
    periods_left_out: int
    imbalance_mwh: Decimal
    energy_amount: Decimal
    curtailed_mwh: Decimal
    curtailment_payment: Decimal | None


def bill_lines(
    members: Sequence[MemberMonth], shares: Sequence[Decimal], imbalance_payment: Decimal
) -> list[BillLine]:
    """Return each member's bill. The amounts add up to the group's imbalance payment.

    The payment and the cost are each rounded once, so the energy is rounded to their sum.
    """
    exact = [Fraction(member.energy_amount) for member in members]
    energy_amounts = by_largest_remainder(exact, imbalance_payment + sum(shares))
    return [
        BillLine(
            member_id=member.member_id,
            periods=member.periods,
            periods_left_out=member.periods_left_out,
            imbalance_mwh=trimmed(member.imbalance_mwh, 3),
            energy_amount=energy_amount,
            cost_share=share,
            amount=energy_amount - share,
            curtailed_mwh=trimmed(member.curtailed_mwh, 3),
            curtailment_payment=None if owed is None else round_half_away(owed, 2),
        )
        for member, share, energy_amount in zip(members, shares, energy_amounts, strict=True)
        for owed in [member.curtailment_payment]
    ]


def differences(before: GroupBills, after: GroupBills) -> list[BillDifference]:
    """Return each figure that differs. Times, signers and inputs are not compared."""
    old, new = ({line.member_id: line for line in each.lines} for each in (before, after))
    pairs: list[tuple[str | None, str, object, object]] = [
        (name, field, getattr(old.get(name), field, None), getattr(new.get(name), field, None))
        for name in sorted(old.keys() | new.keys())
        for field in list(BillLine.model_fields)[1:]
    ]
    pairs += [
        (None, field, getattr(before, field), getattr(after, field)) for field in GROUP_FIELDS
    ]
    return [
        BillDifference(member_id=name, field=field, before=_text(was), after=_text(now))
        for name, field, was, now in pairs
        if was != now
    ]


def causes(before: BillBasis, after: BillBasis) -> Iterator[str]:
    """Yield a sentence for each thing that the bills now rest on otherwise."""
    for one, other, verb in ((after, before, "counts"), (before, after, "no longer counts")):
        known = set(other.files)
        for each in one.files:
            if each not in known:
                arrived = f"{each.received_at:%Y-%m-%d %H:%M} UTC"
                yield f"{each.file} ({each.sha256[:12]}), which arrived {arrived}, {verb}."
    for field, source in (("members", "The registry"), ("settings", "The settings file")):
        was, now = getattr(before, field), getattr(after, field)
        yield from (f"{source} no longer has: {row}." for row in was if row not in now)
        yield from (f"{source} now has: {row}." for row in now if row not in was)
        if was != now and set(was) == set(now):
            yield f"{source} has the same rows in another order."
    if before.engine != after.engine:
        yield f"The program has changed, from {before.engine} to {after.engine}."


def _text(value: object) -> str | None:
    if isinstance(value, Decimal):
        return f"{value:f}"
    return None if value is None else str(value)
