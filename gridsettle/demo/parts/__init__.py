"""The demo, a module for each service. Their inputs share one home, and one run settles it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from gridsettle.demo.traffic import PilotMessage
from gridsettle.store.home import Home


@dataclass(frozen=True)
class DemoPart:
    """One service's share of the demo."""

    title: str
    # After the run it prints its results, writes its reports, and returns its outcome in a line.
    show: Callable[[Home], str | None]
    home_files: Mapping[str, bytes] = field(default_factory=dict)  # by path within the home
    arrivals: Sequence[PilotMessage] = ()
    before_run: Callable[[Home], None] = lambda home: None  # once everything has arrived
    months: Sequence[date] = ()  # for the run to settle
    commands: Sequence[str] = ()  # worth trying afterwards
