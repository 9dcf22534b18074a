"""What an act rests on. It is frozen beside the act, to check it and to explain its correction."""

from datetime import date
from decimal import Decimal

from pydantic import TypeAdapter

from gridsettle.schemas.acts import Record
from gridsettle.schemas.journal import Moment, Sha256
from gridsettle.schemas.messages import Kind


class InputMessage(Record):
    """No file name and no waiver's reason: free text may name another aggregator."""

    sha256: Sha256
    kind: Kind
    day: date
    number: int
    received_at: Moment
    is_waived: bool
    counts: bool


INPUTS = TypeAdapter(tuple[InputMessage, ...])


class EventOutcome(Record):
    met: bool
    least_reduction_kwh: Decimal
    window_days: tuple[date, ...]  # of all the object's devices


class ObjectOutcomes(Record):
    days: dict[date, str | None]  # working days under contract: why not ready, or None
    events: dict[date, EventOutcome]


class Basis(Record):
    inputs: tuple[InputMessage, ...]
    rule_files: dict[str, str]  # the aggregator's own part, by path within a home
    outcomes: dict[str, ObjectOutcomes]  # by object
    engine: str  # changes with the code that computes
