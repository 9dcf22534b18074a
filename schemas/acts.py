"""The frozen records of a month: each aggregator's act, and the public summary. Kept as JSON."""

from datetime import date
from decimal import Decimal

from pydantic import BaseModel, ConfigDict

from gridsettle.schemas.journal import Moment, Sha256
from gridsettle.schemas.rounding import percent


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Party(Record):
    """The operator's fields are empty until they are set in `[acts]`."""

    name: str
    tax_number: str
    kpp: str | None = None
    address: str | None = None
    contract_number: str | None = None
    contract_date: date | None = None
    signatory: str | None = None
    signatory_title: str | None = None


class ActLine(Record):
    """One object's month. A column of `show settlement` has the same name here."""

    object_id: str
    name: str
    working_days: int
    ready_days: int
    least_ready_days: int  # with fewer ready days the volume is 0
    events_called: int
    events_met: int
    event_ratio_without_events: Decimal  # stands for met / called when none was called
    duration_hours: int
    duration_factor: Decimal  # k
    capacity_mw: Decimal
    price_per_mw: Decimal
    volume_mw: Decimal  # as shown; the cost comes from the exact volume
    cost: Decimal
    event_credit: Decimal | None = None  # with part credit it stands for `events_met`


class Difference(Record):
    """One figure or name that a correction changes.

    `field` is a field of `ActLine`, or `object` for a line that came or went (its value is the
    object's name, and None on the side that lacks it). With no `object_id` it is `cost`,
    `vat_percent`, `vat`, `total`, or `operator_` or `aggregator_` and a field of `Party`.
    """

    object_id: str | None
    field: str
    before: str | None  # a number is written as Python writes it, with a decimal point
    after: str | None
    causes: tuple[str, ...] = ()  # sentences in Russian; none where it follows from other rows

    @property
    def is_number(self) -> bool:
        return not self.field.endswith(("object", *Party.model_fields))


class Hashes(Record):
    """Of the aggregator's own part of each, so that it can check them without anybody else's."""

    inputs: Sha256
    registry: Sha256
    settings: Sha256


class Act(Record):
    """What both the act of volume and the service act state."""

    month: date  # its first day
    version: int  # 1, then 2 and up for corrections; a draft has the number that it would get
    issued_at: Moment
    issued_by: str
    is_draft: bool
    operator: Party
    aggregator: Party  # its tax number is its `aggregator_id`
    lines: tuple[ActLine, ...]
    cost: Decimal  # the sum of the lines, without VAT
    vat_percent: Decimal | None  # none if the seller charges no VAT
    vat: Decimal  # on the total cost, rounded once
    total: Decimal
    differences: tuple[Difference, ...] = ()  # from the version before
    hashes: Hashes

    @property
    def aggregator_id(self) -> str:
        return self.aggregator.tax_number


class EventPerformance(Record):
    """Counts of objects on one event day."""

    day: date
    selected: int  # under contract that day
    ready: int  # of the selected
    reduced: int  # of the ready

    @property
    def ready_percent(self) -> Decimal | None:
        """Of the selected."""
        return percent(self.ready, self.selected, 1)

    @property
    def reduced_percent(self) -> Decimal | None:
        """Of the ready."""
        return percent(self.reduced, self.ready, 1)


class PerformanceSummary(Record):
    """What the operator publishes: no names and no prices."""

    month: date
    version: int
    issued_at: Moment
    is_draft: bool
    operator: Party
    events: tuple[EventPerformance, ...]
