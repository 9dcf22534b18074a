"""The unit that a heading or a title names."""

import re
from collections.abc import Iterable

from gridsettle.schemas.meter_export import Unit

LONGEST_HEADING = 1000  # the search takes the square of its length
UNIT = re.compile(
    r"(?<![^\W\d_])(?P<prefix>[kкmм]?)(?:w|вт|(?P<reactive>var|вар))"
    r"(?P<hours>[\s*·⋅×∙./_-]{0,3}(?:h(?:ours?|r)?|ч(?:ас)?|год))?(?![^\W\d_])",
    re.IGNORECASE,
)
PREFIXES = {"": "", "k": "k", "к": "k", "m": "M", "м": "M"}
SPELT_OUT = re.compile(r"(?P<prefix>kilo|mega|кило|мега)(?:watt|ватт)s?", re.IGNORECASE)
# A price per kWh is not an amount of them.
PER = re.compile(r"(?:/|\bper|\bза)[\s_]*$", re.IGNORECASE)
# "тыс. кВт·ч" and "K Wh" are a factor of 1000 away from the unit that they seem to name.
SCALED = re.compile(
    r"тыс|\bтис|млн|thousand|million|kilo|mega|(?<![0-9])1?000(?![0-9])|10\^"
    r"|(?<![^\W\d_])[kкmм][\s._-]+(?:w|вт|var|вар)",
    re.IGNORECASE,
)
WITH_FIGURE = re.compile(r"[0-9]\s?[kкmм]?(?:w|вт)|(?:w|вт)\S{0,6}[\s:=]{1,3}[0-9]", re.IGNORECASE)


def is_unit(text: str) -> bool:
    return bool(UNIT.fullmatch(text.strip("[]() .")))


def speaks_of_unit(heading: str) -> bool:
    """Tell a heading that has a unit or a scale in it, however unclear."""
    start = heading[:LONGEST_HEADING]
    return bool(UNIT.search(start) or SCALED.search(start))


def unit_named_by(heading: str, *, active_only: bool = False) -> Unit | None:
    """kvarh counts as kWh, since a reactive channel is written in the same way."""
    if len(heading) > LONGEST_HEADING:
        return None
    heading = SPELT_OUT.sub(lambda word: f"{word['prefix'][0]}W", heading)
    if SCALED.search(heading):
        return None
    units = {
        Unit(f"{PREFIXES[found['prefix'].lower()]}W{'h' if found['hours'] else ''}")
        for found in UNIT.finditer(heading)
        if not (active_only and found["reactive"])
        and not PER.search(heading[: found.start()])
        # A lone W may be a phase or a wing.
        and (found["prefix"] or found["hours"] or heading[: found.start()].endswith(("[", "(")))
    }
    return units.pop() if len(units) == 1 else None


def _has_own_unit(line: str) -> bool:
    return any(
        (found["prefix"] or found["hours"]) and not PER.search(line[: found.start()])
        for found in UNIT.finditer(line)
    )


def unit_in_title(lines: Iterable[str]) -> Unit | None:
    """Return the one unit that the lines name. "670 kW" is a figure of its own, and names none."""
    units = {
        unit_named_by(line)
        for line in (whole[:LONGEST_HEADING] for whole in lines)
        if _has_own_unit(line) and not WITH_FIGURE.search(line)
    }
    return units.pop() if len(units) == 1 else None
