"""Sites from 80020 messages."""

from collections.abc import Sequence
from datetime import date

from gridsettle.parsers.messages import parse_message
from gridsettle.parsers.paths import InputFile
from gridsettle.parsers.site_histories.selection import Histories, Selection
from gridsettle.schemas.errors import Fault
from gridsettle.schemas.findings import Severity
from gridsettle.schemas.messages import Kind, Kwh
from gridsettle.schemas.site_history import MeterHistory, SiteHistory

IMPORT, EXPORT = "01", "02"


class Points:
    """Measuring points of 80020 messages."""

    def __init__(self, selection: Selection, found: Histories) -> None:
        self._selection, self._found = selection, found
        self._numbers: dict[tuple[str, str, date], int] = {}
        self._days: dict[str, dict[str, dict[date, Sequence[Kwh] | None]]] = {}

    def add(self, file: InputFile) -> None:
        message = parse_message(file.content)
        if errors := [f for f in message.findings if f.severity is Severity.ERROR]:
            self._found.faults += [Fault(file.origin, e.line, e.message()) for e in errors]
            return
        if message.kind is not Kind.METERING or message.day is None:
            cause = f"a message of class {message.kind} is no history, and is left out."
            self._found.warnings.append(Fault(file.origin, None, cause))
            return
        day, number = message.day, message.number or 0
        for row in message.channel_days:
            key = (row.point_code, row.channel, day)
            if number >= self._numbers.get(key, 0):
                self._numbers[key] = number
                hours = row.hourly_kwh
                is_void = self._selection.zero_is_missing and hours and 0 in hours
                channels = self._days.setdefault(row.point_code, {})
                channels.setdefault(row.channel, {})[day] = None if is_void else hours

    def sites(self) -> list[SiteHistory]:
        sites = []
        for point in dict.fromkeys(self._selection.points or sorted(self._days)):
            held = self._days.get(point, {})
            usual = EXPORT if EXPORT in held and IMPORT not in held else IMPORT
            signs = self._selection.channels or {usual: 1}
            if not held:
                cause = "no 80020 message has this measuring point. Check --point."
                self._found.faults.append(Fault(f"point {point}", None, cause))
            elif absent := signs.keys() - held.keys():
                cause = f"it has no channel {min(absent)}, only {', '.join(sorted(held))}."
                self._found.faults.append(Fault(f"point {point}", None, f"{cause} See --channel."))
            else:
                meters = [MeterHistory(held[channel], sign) for channel, sign in signs.items()]
                sites.append(SiteHistory(f"{point}/{'-'.join(signs)}", meters))
        return sites
