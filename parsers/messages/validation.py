"""Validates against the XSDs, and puts what libxml2 finds into plain words."""

import re
from collections.abc import Iterator
from functools import cache
from importlib.resources import as_file, files

from lxml import etree

from gridsettle.parsers.messages.elements import Element, attribute, line_of, name_of, text_of
from gridsettle.parsers.messages.report import Report

_ATTRIBUTE = re.compile(r"Element '[^']*', attribute '([^']*)'")
_MISSING_ATTRIBUTE = re.compile(r"The attribute '([^']*)' is required")
_EXPECTED = re.compile(r"Missing child element\(s\)\. Expected is (?:one of )?\( (.*) \)")
_OPTIONAL_ELEMENTS = {"name", "daylightsavingtime"}
_CODE_BY_FIELD = {
    field: code
    for code, fields in {
        "bad-code": ["code", "codefrom", "codeto", "id", "inn"],
        "bad-day": ["day", "date", "eventdate"],
        "bad-flag": ["ready", "event_occured", "reduction_needed"],
        "bad-hour": ["reduction_start"],
        "bad-number": ["number"],
        "bad-time": ["start", "end"],
        "bad-timestamp": ["timestamp"],
        "bad-value": ["value"],
        "bad-version": ["version"],
        "stray-text": ["equipment"],
    }.items()
    for field in fields
}
# libxml2 skips what follows a misplaced element, so each is set aside for another round.
_ROUNDS = 10


class Validated:
    """A part after validation. Its sound elements can be read without further checks."""

    def __init__(self, part: Element, xsd: str, report: Report) -> None:
        self.element = part
        self._report = report
        self._faulty: set[Element] = set()
        self._faults: set[tuple[Element, str, str]] = set()
        self._is_checked_through = False
        schema = _schema(xsd)
        for _ in range(_ROUNDS):
            if schema.validate(part) or not self._explain(schema):
                self._is_checked_through = True
                break

    def is_sound(self, element: Element) -> bool:
        """Whether it is valid, with all that it holds."""
        return self._is_checked_through and element not in self._faulty

    def only(self, name: str) -> Element | None:
        """The child that must stand exactly once."""
        children = self.element.findall(name)
        parent = name_of(self.element)
        if not children:
            self._report.add("missing-element", line_of(self.element), element=name, parent=parent)
        for extra in children[1:]:
            self._report.add("unexpected-element", line_of(extra), element=name, parent=parent)
        return children[0] if children else None

    def _explain(self, schema: etree.XMLSchema) -> bool:
        """Reports the errors. True when an element was set aside."""
        misplaced = []
        for error in list(schema.error_log):  # type: ignore[call-overload]
            element = self._element_at(error.path)
            self._faulty.update([element, *element.iterancestors()])
            for code, facts in _in_plain_words(element, error.message):
                # One bad value can break several facets, and in every round.
                if (fault := (element, code, str(facts))) not in self._faults:
                    self._faults.add(fault)
                    self._report.add(code, line_of(element), **facts)
                    if code == "unexpected-element" and element is not self.element:
                        misplaced.append(element)
        for element in misplaced:
            if (parent := element.getparent()) is not None:
                parent.remove(element)
        return bool(misplaced)

    def _element_at(self, path: str | None) -> Element:
        below_part = (path or "").split("/")[2:]
        steps = [re.sub(r"^([^*\[][^\[]*)", r'*[name()="\1"]', step) for step in below_part]
        found = self.element.xpath("/".join([".", *steps]))
        first = found[0] if isinstance(found, list) and found else None
        return first if isinstance(first, Element) else self.element


def _in_plain_words(element: Element, text: str) -> Iterator[tuple[str, dict[str, str]]]:
    name = name_of(element)
    named = _ATTRIBUTE.match(text)
    field = named[1] if named else name
    if text.startswith(f"Element '{element.tag}': This element is not expected"):
        parent = next(element.iterancestors(), element)
        yield "unexpected-element", {"element": element.tag, "parent": name_of(parent)}
    elif not named and len(element) and "Element content is not allowed" in text:
        yield "not-plain-text", {"element": name}
    elif "Character content other than whitespace" in text:
        yield "stray-text", {"field": name}
    elif missing := _MISSING_ATTRIBUTE.search(text):
        yield "missing-attribute", {"element": name, "attribute": missing[1]}
    elif expected := _EXPECTED.search(text):
        for child in sorted(set(expected[1].split(", ")) - _OPTIONAL_ELEMENTS):
            yield "missing-element", {"element": child, "parent": name}
    elif field in _CODE_BY_FIELD:
        value = attribute(element, field) if named else text_of(element)
        yield _CODE_BY_FIELD[field], {"field": field, "value": value}
    else:
        yield "schema-fault", {"detail": text}


@cache
def _schema(name: str) -> etree.XMLSchema:
    with as_file(files("gridsettle.schemas.xsd") / f"{name}.xsd") as path:
        return etree.XMLSchema(file=str(path))
