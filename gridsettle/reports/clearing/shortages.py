"""What is short, in words."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from gridsettle.reports.clearing.tables import spans
from gridsettle.reports.translation import say
from gridsettle.schemas.clearing.results import Shortage

WORDING = {
    "load": "load is not served",
    "surplus": "output has nowhere to go",
    "reserve_up": "upward reserve is short",
    "reserve_down": "downward reserve is short",
    "line": "a line is over its limit",
    "security": "a line is over its emergency limit",
    "ramp": "a unit cannot follow its schedule",
    "export": "net export is outside its limits",
    "export_ramp": "net export changes faster than its ramp",
}
MOST_NAMES = 5


def shortage_lines(shortages: Sequence[Shortage]) -> list[str]:
    """One sentence for each province and constraint."""
    groups: dict[tuple[str | None, str], list[Shortage]] = defaultdict(list)
    for shortage in shortages:
        groups[shortage.province_id, shortage.constraint].append(shortage)
    return [_line(*key, group) for key, group in groups.items()]


def _line(province_id: str | None, constraint: str, shortages: Sequence[Shortage]) -> str:
    by_period: dict[int, float] = defaultdict(float)
    for shortage in shortages:
        by_period[shortage.period] += shortage.mw
    period, mw = max(by_period.items(), key=lambda item: item[1])
    amount = say("{mw:.3f}", mw=mw).rstrip("0").rstrip(".,") if mw >= 0.001 else say("under 0.001")
    when = say("{mw} MW in period {period}", mw=amount, period=period)
    if len(by_period) > 1:
        when = say("periods {periods}, at worst {when}", periods=spans(by_period), when=when)
    names = listed(each.element_id for each in shortages if each.element_id)
    place = say(" (at {names})", names=names) if names else ""
    who = say("The region") if province_id is None else say("Province {name}", name=province_id)
    return f"{who}: {say(WORDING.get(constraint, f'{constraint} is short'))}{place}: {when}."


def listed(names: Iterable[str]) -> str:
    """Name the first few, each once, and count the rest."""
    distinct = list(dict.fromkeys(names))
    if len(distinct) > MOST_NAMES:
        distinct[MOST_NAMES:] = [say("and {n} more", n=len(distinct) - MOST_NAMES)]
    return ", ".join(distinct)
