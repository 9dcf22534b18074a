"""Entries of a home's journal: the record from which its warehouse can be rebuilt."""

from collections.abc import Mapping
from datetime import UTC, date
from decimal import Decimal
from typing import Annotated, Literal, NamedTuple

from pydantic import AfterValidator, AwareDatetime, BaseModel, ConfigDict, Field, TypeAdapter

from gridsettle.schemas.clock import system_clock
from gridsettle.schemas.findings import Finding

Moment = Annotated[AwareDatetime, AfterValidator(lambda moment: moment.astimezone(UTC))]
Sha256 = Annotated[str, Field(pattern="^[0-9a-f]{64}$")]

# Whose record the arrival time is.
Route = Literal["command", "stated", "log", "inbox", "mail", "issued", "portal"]


class _Entry(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    recorded_at: Moment = Field(default_factory=system_clock)


class Envelope(BaseModel):
    """The mail that a file came in."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    sha256: Sha256  # of the whole mail, which is archived too
    mail_id: str
    from_address: str
    subject: str


class Grounds(BaseModel):
    """Who took a decision, and why."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    reason: str
    decided_by: str


class Upload(BaseModel):
    """The user of the portal who sent a file, and the aggregator that the user speaks for."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    uploaded_by: str
    aggregator_id: str


class Arrival(_Entry):
    """One arrival of a file, or the correction of an earlier one."""

    type: Literal["arrival"] = "arrival"
    sha256: Sha256
    file: str
    origin: str
    received_at: Moment
    route: Route
    findings: tuple[Finding, ...] = ()  # about how it came, not about what it says
    envelope: Envelope | None = None
    upload: Upload | None = None
    market: str | None = None  # as `--market` named it
    # Format 1 had no rules on early metering or on others' notices. What it accepted stays so.
    format: int = 1
    restamp: Grounds | None = None  # with these, the file is judged again, as of `received_at`


class RulesInForce(_Entry):
    """The registry and settings that judge the arrivals since the last such entry."""

    type: Literal["rules"] = "rules"
    files: dict[str, Sha256]


class Waiver(_Entry):
    type: Literal["waiver"] = "waiver"
    sha256: Sha256
    reason: str
    waived_by: str


class Decision(_Entry):
    """Takes a file or a waiver back, or lets a withdrawn file count again."""

    type: Literal["decision"] = "decision"
    action: Literal["withdraw", "undo_withdrawal", "revoke_waiver"]
    sha256: Sha256
    grounds: Grounds


class Coverage(_Entry):
    """Results were asked for: each day's month is settled from its start through that day."""

    type: Literal["coverage"] = "coverage"
    through_days: tuple[date, ...]


class EventCall(_Entry):
    """The latest for a day stands. With no objects it calls the event off."""

    type: Literal["event_call"] = "event_call"
    day: date
    start_hours: Mapping[str, int]  # by object
    called_by: str


class IssuedNotice(_Entry):
    """An event notice that we wrote. An arrival follows when it has gone out."""

    type: Literal["issued_notice"] = "issued_notice"
    sha256: Sha256
    file: str
    day: date
    aggregator_id: str
    number: int
    call_id: int | None
    goes_by_mail: bool


class IssuedAct(_Entry):
    """One version of an aggregator's acts, or of the public summary. Its files are archived."""

    type: Literal["issued_act"] = "issued_act"
    month: date
    aggregator_id: str | None  # none for the summary, which has no basis and no sums either
    version: int
    issued_by: str
    files: dict[str, Sha256]  # the record and its documents, by name
    basis_sha256: Sha256 | None = None
    cost: Decimal | None = None
    vat: Decimal | None = None
    total: Decimal | None = None
    journal_end: int  # it was computed from the journal up to this position
    seal_sha256: Sha256  # of a list of those lines' hashes


class ActResponse(_Entry):
    """An aggregator accepts or disputes a line of its act, or the operator answers the dispute."""

    type: Literal["act_response"] = "act_response"
    action: Literal["accept", "dispute", "answer"]
    month: date
    aggregator_id: str
    version: int
    object_id: str
    grounds: Grounds


class BillSums(NamedTuple):
    """The money of one member's bill."""

    energy_amount: Decimal
    cost_share: Decimal
    amount: Decimal
    curtailment_payment: Decimal | None


class IssuedBills(_Entry):
    """One version of a balancing group's bills for a month. It is frozen as an act is."""

    type: Literal["issued_bills"] = "issued_bills"
    month: date
    group_id: str
    version: int
    issued_by: str
    files: dict[str, Sha256]
    sums: dict[str, BillSums]  # by member
    journal_end: int
    seal_sha256: Sha256


class IssuedBid(_Entry):
    """One version of a group's bid for a day. The latest is the current one."""

    type: Literal["issued_bid"] = "issued_bid"
    day: date
    group_id: str
    version: int
    file: str
    sha256: Sha256 | None  # none if this version withdraws the bid


# A month's documents, with a seal over the journal that they were computed from.
Sealed = IssuedAct | IssuedBills


class ClearedDay(_Entry):
    """A day of the spot market. The latest for a day stands."""

    type: Literal["cleared_day"] = "cleared_day"
    day: date
    case_sha256: Sha256
    start_state_sha256: Sha256 | None
    status: str
    total_cost: Decimal
    files: dict[str, Sha256]


class EventDecision(_Entry):
    """Whether a clearing called demand response, and why."""

    type: Literal["event_decision"] = "event_decision"
    clearing_id: int
    objects: int  # that it called
    payment_before: Decimal | None
    payment_after: Decimal | None
    largest_price_fall: Decimal | None  # as a share
    reason: str


class PolledSessions(_Entry):
    """A file of polling sessions, with all that they read."""

    type: Literal["polled_sessions"] = "polled_sessions"
    sha256: Sha256


class EventLimit(NamedTuple):
    device_id: str
    hour: int  # from 1, Moscow time
    limit_kwh: Decimal


class EventLimits(_Entry):
    """What a called object's devices must stay under. The latest for the object and day stands."""

    type: Literal["event_limits"] = "event_limits"
    day: date
    object_id: str
    limits: list[EventLimit]


Entry = (
    Arrival
    | RulesInForce
    | Waiver
    | Decision
    | Coverage
    | EventCall
    | IssuedNotice
    | IssuedAct
    | ActResponse
    | IssuedBills
    | IssuedBid
    | ClearedDay
    | EventDecision
    | PolledSessions
    | EventLimits
)
_TaggedEntry = Annotated[Entry, Field(discriminator="type")]
ENTRY: TypeAdapter[Entry] = TypeAdapter(_TaggedEntry)
