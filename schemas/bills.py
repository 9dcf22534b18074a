"""The bills of a balancing group's month, as they are shown and as they are frozen."""

from datetime import date
from decimal import Decimal

from gridsettle.schemas.acts import Record
from gridsettle.schemas.group_study import Rule
from gridsettle.schemas.journal import BillSums, Moment, Sha256


class BillLine(Record):
    """One member's month. A column of `show bills` has the same name here."""

    member_id: str
    periods: int  # its own that were costed
    periods_left_out: int
    imbalance_mwh: Decimal
    energy_amount: Decimal  # its imbalances at day-ahead prices
    cost_share: Decimal
    amount: Decimal  # the member receives it when it is positive
    curtailed_mwh: Decimal
    curtailment_payment: Decimal | None  # beside the amount; none if a tariff is missing

    @property
    def sums(self) -> BillSums:
        return BillSums(self.energy_amount, self.cost_share, self.amount, self.curtailment_payment)


class BillDifference(Record):
    """One figure that a correction changes. It is None on the side that lacks it."""

    member_id: str | None  # none for a figure of the whole group
    field: str
    before: str | None
    after: str | None


class InputFile(Record):
    """A file that has prices or output of the group's month."""

    sha256: Sha256
    file: str
    received_at: Moment


class BillBasis(Record):
    """What the bills rest on."""

    files: tuple[InputFile, ...]
    members: tuple[str, ...]  # the registry's rows within the month, in words
    settings: tuple[str, ...]
    engine: str  # changes with the code that computes


class GroupBills(Record):
    """One version of a month's bills. It has every member's figures, so it is the manager's."""

    group_id: str
    month: date  # its first day
    version: int
    issued_at: Moment
    issued_by: str
    sharing: Rule
    periods_left_out: int
    error_cost: Decimal | None  # none if no period was costed
    imbalance_payment: Decimal | None  # the sum of the amounts
    lines: tuple[BillLine, ...]
    differences: tuple[BillDifference, ...] = ()  # from the version before
    causes: tuple[str, ...] = ()
    basis: BillBasis
