"""Names, values and lines of parsed elements."""

from itertools import islice

from lxml import etree

Element = etree._Element

# libxml2 keeps an element's line in 16 bits.
_LAST_EXACT_LINE = 65_534
# Looking further back from each of thousands on one line would take minutes.
_MOST_SIBLINGS = 10


def name_of(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def text_of(element: Element) -> str:
    return (element.text or "").strip()


def attribute(element: Element, name: str) -> str:
    return (element.get(name) or "").strip()


def line_of(element: Element) -> int:
    """The line on which its opening tag ends."""
    line = _line_from_libxml2(element)
    if line or (parent := element.getparent()) is None:
        return line or _LAST_EXACT_LINE + 1
    breaks = 0
    for sibling in islice(element.itersiblings(preceding=True), _MOST_SIBLINGS):
        breaks += "".join([*map(str, sibling.itertext()), sibling.tail or ""]).count("\n")
        if line := _line_from_libxml2(sibling):
            return line + breaks
    return line_of(parent) + (parent.text or "").count("\n") + breaks


def _line_from_libxml2(element: Element) -> int | None:
    line: int | None = element.sourceline  # type: ignore[assignment]
    if line is None or line <= _LAST_EXACT_LINE:
        return line
    # Past that, it answers with the line on which the text after the opening tag ends.
    if element.text:
        return line - element.text.count("\n")
    if len(element):
        return _line_from_libxml2(element[0])
    return line - element.tail.count("\n") if element.tail else None
