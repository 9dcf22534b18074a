"""All that the month's report shows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime

from gridsettle.schemas.flags import Flag
from gridsettle.schemas.site_history import RRMSE_LIMIT
from gridsettle.schemas.table import Table


@dataclass(frozen=True)
class MonthResults:
    """The tables' columns are those of their queries in `services/results/month_results.py`."""

    month: date
    through_day: date
    made_at: datetime
    rules_version: str
    caveats: Sequence[str]
    working_days: Sequence[date]
    objects: Table
    devices: Table
    events: Table
    funnel: Table
    missed_deadlines: Table
    flags: Sequence[Flag]
    file_names: Mapping[str, str]  # by hash
    # By device, as JSON, since a large month has millions of values. For each day of the month:
    # {"day", "load", "baseline", "shift"} with lists of 24 Wh, where adjusted = baseline + shift,
    # "maximum" in W, and "reason" if the device was not ready. What is missing is null.
    curves: Mapping[str, str]
    rrmse_limit: float = RRMSE_LIMIT
