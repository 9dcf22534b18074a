"""What a document says, apart from how PDF or XLSX lays it out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from gridsettle.schemas.table import Cell, Table


@dataclass(frozen=True)
class Grid:
    table: Table
    widths_mm: Sequence[int | None]  # on paper; those with None share the rest
    totals: Sequence[Sequence[Cell]] = ()  # in each, a label is the first cell that is filled
    has_remarks: bool = False  # the last column has no width: on paper it stands below its row


@dataclass(frozen=True)
class Side:
    role: str
    name: str  # a line to fill in by hand, if it is not known
    tax_number: str
    requisites: str = ""  # KPP, address and contract
    signatory: str = ""
    signatory_title: str = ""


@dataclass(frozen=True)
class Annex:
    tab: str
    title: str
    grid: Grid


@dataclass(frozen=True)
class Form:
    stem: str  # of its files' names
    tab: str
    title: str
    subject: str
    reference: str  # its number, version and date
    issued_at: datetime
    is_draft: bool
    notices: Sequence[str]  # that it is a draft or a correction
    sides: Sequence[Side]
    preamble: str
    grid: Grid
    statements: Sequence[str] = ()  # what is signed for
    notes: Sequence[str] = ()  # the small print
    is_signed: bool = True
    copies: Sequence[str] = ("",)  # each one's label
    is_landscape: bool = False
    annex: Annex | None = None
    hashes: Mapping[str, str] = field(default_factory=dict)  # by label
