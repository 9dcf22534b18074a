"""Which series are asked for, and what was found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from gridsettle.schemas.errors import Fault
from gridsettle.schemas.meter_export import ExportLayout
from gridsettle.schemas.site_history import SiteHistory


@dataclass(frozen=True, slots=True)
class Selection:
    """Which series to take, and how they make up sites."""

    layout: ExportLayout = field(default_factory=ExportLayout)
    points: Sequence[str] = ()
    channels: Mapping[str, int] | None = None  # each with its sign
    zero_is_missing: bool = False
    join: bool = False  # exports continue each other
    as_one: bool = False  # all the series are meters of one site


@dataclass
class Histories:
    sites: list[SiteHistory] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)  # of what had to be left out
    warnings: list[Fault] = field(default_factory=list)
