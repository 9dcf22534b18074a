"""What the readers of the three messages share."""

from datetime import date
from typing import Protocol

from gridsettle.parsers.messages.elements import Element, line_of, text_of
from gridsettle.parsers.messages.report import Report
from gridsettle.parsers.messages.validation import Validated
from gridsettle.schemas.messages import Message


class Reader(Protocol):
    """Is handed each part as it closes, and last the root without them."""

    xsd: str
    section: str  # the child of the root that holds its parts

    def read(self, part: Validated) -> None: ...

    def finish(self, root: Validated) -> Message: ...


def dated(field: Element | None, root: Validated, report: Report) -> Message:
    """A message with nothing but the day in `field`, if that can be read."""
    if field is None or not root.is_sound(field):
        return Message()
    try:
        return Message(day=date.fromisoformat(text_of(field)), day_line=line_of(field))
    except ValueError:
        report.add("bad-day", line_of(field), field=field.tag, value=text_of(field))
        return Message()
