"""Reads an aggregator's declaration of readiness."""

from dataclasses import replace

from gridsettle.parsers.messages.elements import Element, attribute, line_of
from gridsettle.parsers.messages.header import dated
from gridsettle.parsers.messages.plausibility import (
    check_device_id,
    check_object_id,
    check_tax_number,
)
from gridsettle.parsers.messages.report import Report
from gridsettle.parsers.messages.validation import Validated
from gridsettle.schemas.messages import DeviceDeclaration, Message, ObjectDeclaration


class AvailabilityReader:
    xsd = "availability"
    section = "aggregator"

    def __init__(self, report: Report) -> None:
        self._report = report
        self._sender: tuple[str, int] | None = None
        self._objects: dict[str, ObjectDeclaration] = {}

    def read(self, part: Validated) -> None:
        element, line = part.element, line_of(part.element)
        if element.tag == "object":
            if part.is_sound(element):
                self._read_object(element, line)
        elif self._sender:
            self._report.add("unexpected-element", line, element=element.tag, parent="message")
        else:
            self._sender = (attribute(element, "id"), line)

    def finish(self, root: Validated) -> Message:
        message = dated(root.only("date"), root, self._report)
        if self._sender is None:
            line = line_of(root.element)
            self._report.add("missing-element", line, element="aggregator", parent="message")
        elif sender := self._sender[0]:
            check_tax_number(*self._sender, self._report)
            for declared in self._objects.values():
                check_object_id(declared.object_id, sender, declared.line, self._report)
            message = replace(message, sender=sender, aggregators=(self._sender,))
        return replace(message, declarations=tuple(self._objects.values()))

    def _read_object(self, element: Element, line: int) -> None:
        object_id = attribute(element, "id")
        declared = ObjectDeclaration(object_id, _is_ready(element), self._devices(element), line)
        first = self._objects.setdefault(object_id, declared)
        if first is not declared:
            code = "repeated-entry" if _said(first) == _said(declared) else "contradictory-entry"
            self._report.add(code, line, id=object_id, first_line=first.line)
        elif declared.is_ready and not any(device.is_ready for device in declared.devices):
            self._report.add("no-ready-device", line, object_id=object_id)

    def _devices(self, element: Element) -> tuple[DeviceDeclaration, ...]:
        devices: dict[str, DeviceDeclaration] = {}
        for child in element:
            device = DeviceDeclaration(attribute(child, "id"), _is_ready(child), line_of(child))
            first = devices.setdefault(device.device_id, device)
            if first is device:
                check_device_id(device.device_id, device.line, self._report)
            else:
                agrees = first.is_ready == device.is_ready
                code = "repeated-entry" if agrees else "contradictory-entry"
                self._report.add(code, device.line, id=device.device_id, first_line=first.line)
        return tuple(devices.values())


def _is_ready(element: Element) -> bool:
    return attribute(element, "ready") == "1"


def _said(declared: ObjectDeclaration) -> tuple[bool, dict[str, bool]]:
    return declared.is_ready, {device.device_id: device.is_ready for device in declared.devices}
