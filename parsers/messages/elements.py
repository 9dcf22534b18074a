"""Names, values and lines of parsed elements."""

from lxml import etree

Element = etree._Element

# libxml2 keeps an element's line in 16 bits.
_LAST_EXACT_LINE = 65_534


def name_of(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def text_of(element: Element) -> str:
    return (element.text or "").strip()


def attribute(element: Element, name: str) -> str:
    return (element.get(name) or "").strip()


def line_of(element: Element) -> int:
    """The line on which its opening tag ends."""
    line: int = element.sourceline or 1  # type: ignore[assignment]
    if line <= _LAST_EXACT_LINE:
        return line
    # Past that, libxml2 answers with the line on which the nearest text ends.
    if element.text:
        return line - element.text.count("\n")
    if len(element):
        return line_of(element[0])
    if element.tail:
        return line - element.tail.count("\n")
    return line
