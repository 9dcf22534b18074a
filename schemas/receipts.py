"""The answer to one arrival."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from enum import IntEnum

from gridsettle.schemas.findings import Finding
from gridsettle.schemas.journal import Envelope
from gridsettle.schemas.messages import Status


class Reply(IntEnum):
    """The `status` of class 80021."""

    ACCEPTED = 0
    UNFIT_VALUES = 1
    UNKNOWN_TO_RECEIVER = 2
    FORMAT_ERRORS = 3
    NOT_XML = 4


@dataclass(frozen=True, slots=True)
class Repeat:
    """The same bytes came before."""

    first_receipt_id: int
    is_judged_again: bool


@dataclass(frozen=True, slots=True)
class Deadline:
    due_at: datetime
    arrived_at: datetime  # of the copy that stands, which for a repeat is an earlier one
    is_missed: bool


@dataclass(frozen=True, slots=True)
class Receipt:
    receipt_id: int  # the arrival's id
    received_at: datetime
    file: str
    sha256: str
    status: Status
    reply: Reply
    findings: Sequence[Finding] = ()
    is_zipped: bool = False
    envelope: Envelope | None = None
    day: date | None = None
    deadline: Deadline | None = None
    repeat: Repeat | None = None
