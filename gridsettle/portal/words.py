"""Codes, hours and spans of time, as a page words them."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta

from gridsettle.api.viewing import CalendarDay
from gridsettle.reports.causes import day_text
from gridsettle.reports.month.data import REASONS
from gridsettle.reports.translation import say, spoken
from gridsettle.schemas.market_time import MOSCOW

# The columns that hold codes. Any other text is somebody's own, and is never translated.
CODE_COLUMNS = (
    "status",
    "kind",
    "verdict",
    "severity",
    "action",
    "field",
    "method",
    "recommended",
    "availability",
    "metering",
    "notice",
    "outcome",
    "party",
)
# Any other code is its own words, with spaces for underscores.
WORDS = {
    "80020": "metering",
    "event": "event notice",
    "no_data": "no metering",
    "open": "awaiting an answer",
    "waive": "waive the deadline",
    "revoke_waiver": "revoke the waiver",
    "withdraw": "withdraw the file",
    "undo_withdrawal": "let the file count again",
    "restamp": "correct its arrival",
}
TONES = {
    code: tone
    for tone, codes in {
        "good": "accepted on_time eligible ok issued answered read",
        "warning": "pending warning untested open outdated corrected unsent partial",
        "bad": "late missing rejected error ineligible changed unchecked failed",
        "plain": "waived withdrawn info unchanged",
    }.items()
    for code in codes.split()
}


def word(code: str) -> str:
    """Return a code, or several with commas between them, in words."""
    return ", ".join(say(WORDS.get(part, part.replace("_", " "))) for part in code.split(", "))


def day_name(day: date) -> str:
    """Return a day such as "15 July"."""
    return day_text(day, spoken())


def day_mark(day: date, found: CalendarDay) -> tuple[str, str, str]:
    """Return a calendar cell's classes, mark and words, as in the month's report."""
    reason = (found.reason or "").partition(", ")[0]
    look, mark = (f"lost {reason}", REASONS.get(reason, "?")[0]) if reason else ("ready", "")
    text = f"{day_name(day)}: {word(found.reason) if found.reason else say('ready')}"
    if found.met is None:
        return look, mark or "…" * found.has_event, text
    outcome = say("event met") if found.met else say("event failed")
    return (
        f"{look} {'met' if found.met else 'failed'}",
        mark or "✕✓"[found.met],
        f"{text}, {outcome}",
    )


def reasons_in(days: Iterable[CalendarDay]) -> dict[str, tuple[str, str]]:
    """Return the mark and words of each reason that a calendar shows."""
    codes = {(day.reason or "").partition(", ")[0] for day in days}
    return {code: marks for code, marks in REASONS.items() if code in codes}


def moment_name(moment: datetime) -> str:
    """Return a moment such as "08:30, 14 July", in Moscow time."""
    local = moment.astimezone(MOSCOW)
    return f"{local:%H:%M}, {day_name(local.date())}"


def hours_name(first: int, last: int) -> str:
    """Return market hours by the clock: hours 9 to 12 are 08:00–12:00."""
    return f"{first - 1:02}:00–{last:02}:00"


def time_left(deadline: datetime, now: datetime) -> str:
    """Return how long there is, rounded down. The deadline's own second is still on time."""
    left = deadline - now.replace(microsecond=0)
    if left < timedelta(0):
        return say("the deadline has passed")
    hours, minutes = divmod(left // timedelta(minutes=1), 60)
    if hours >= 48:
        return say("{days} d {hours} h left", days=hours // 24, hours=hours % 24)
    if hours:
        return say("{hours} h {minutes} min left", hours=hours, minutes=minutes)
    return say("{minutes} min left", minutes=minutes) if minutes else say("under a minute left")
