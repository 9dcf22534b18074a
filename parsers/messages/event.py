"""Reads the system operator's event notice."""

from dataclasses import replace

from gridsettle.parsers.messages.elements import Element, attribute, line_of, text_of
from gridsettle.parsers.messages.header import dated
from gridsettle.parsers.messages.plausibility import check_object_id, check_tax_number
from gridsettle.parsers.messages.report import Report
from gridsettle.parsers.messages.validation import Validated
from gridsettle.schemas.messages import OPERATOR, Message, ObjectNotice


class EventReader:
    xsd = "event"
    section = "aggregator"

    def __init__(self, report: Report) -> None:
        self._report = report
        self._addressees: dict[str, int] = {}
        self._notices: dict[tuple[str, str], ObjectNotice] = {}

    def read(self, part: Validated) -> None:
        element, parent = part.element, part.element.getparent()
        if element.tag == "object":
            if parent is not None and part.is_sound(element):
                self._read_object(element, attribute(parent, "id"))
        elif addressee := attribute(element, "id"):
            check_tax_number(addressee, line_of(element), self._report)
            self._addressees.setdefault(addressee, line_of(element))

    def finish(self, root: Validated) -> Message:
        message = dated(root.only("eventdate"), root, self._report)
        flag = root.only("event_occured")
        occurred = "" if flag is None else text_of(flag)
        for notice in self._notices.values():
            if occurred == "0" and notice.reduction_needed:
                self._report.add("reduction-without-event", notice.line, object_id=notice.object_id)
        return replace(
            message,
            sender=OPERATOR,
            aggregators=tuple(self._addressees.items()),
            event_occurred=occurred == "1",
            notices=tuple(self._notices.values()),
        )

    def _read_object(self, element: Element, aggregator_id: str) -> None:
        object_id, line = attribute(element, "id"), line_of(element)
        fields = {child.tag: child for child in element}
        is_needed = text_of(fields["reduction_needed"]) == "1"
        start = fields["reduction_start"]
        start_hour = int(text_of(start))
        check_object_id(object_id, aggregator_id, line, self._report)
        if is_needed and not start_hour:
            self._report.add("reduction-without-start", line_of(start), object_id=object_id)
        elif start_hour and not is_needed:
            self._report.add("start-without-reduction", line_of(start), object_id=object_id)
            start_hour = 0
        notice = ObjectNotice(aggregator_id, object_id, is_needed, start_hour, line)
        first = self._notices.setdefault((aggregator_id, object_id), notice)
        if first is not notice:
            agrees = replace(first, line=line) == notice
            code = "repeated-entry" if agrees else "contradictory-entry"
            self._report.add(code, line, id=object_id, first_line=first.line)
