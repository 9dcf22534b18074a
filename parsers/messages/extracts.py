"""Cuts out of a message whatever it says about other aggregators."""

from lxml import etree

from gridsettle.parsers.messages.elements import Element, attribute, name_of, text_of
from gridsettle.parsers.messages.report import Report
from gridsettle.parsers.messages.source import open_source
from gridsettle.schemas.registry import Registry

_CODES = ("id", "code", "codefrom", "codeto")
_PARTS = (
    *("aggregator", "object", "equipment"),
    *("measuringpoint", "deliverypoint", "accountpoint", "deliverygroup", "peretok"),
)


class Extractor:
    """Takes messages that were not rejected, so they are known to be well formed."""

    def __init__(self, registry: Registry, aggregator_id: str) -> None:
        self._aggregator_id = aggregator_id
        others = registry.aggregator_by_id.keys() - {aggregator_id}
        codes: dict[str | None, set[str]] = {}
        for term in registry.terms:
            codes.setdefault(term.aggregator_id, set()).add(term.object_id)
        for device in registry.devices:
            codes[registry.owner_of(device.object_id)].add(device.device_id)
        for owner, channels in registry.objects_by_channel.items():
            codes[owner].update(point_code for point_code, _ in channels)
        self._own = codes.pop(aggregator_id, set())
        self._others = others
        self._foreign = set().union(*codes.values()) - self._own

    def extract(self, content: bytes) -> bytes:
        """The same bytes, if there is nothing to cut."""
        source = open_source(content, Report())
        parser = etree.XMLParser(
            resolve_entities=False, remove_comments=True, remove_pis=True, huge_tree=True
        )
        text = source.content[source.start :].decode(source.codec, "replace")
        root = etree.fromstring(text.encode(), parser)
        parts = root.iter(*(f"{{*}}{name}" for name in _PARTS))
        foreign = [part for part in parts if self._is_foreign(part)]
        # A metering firm may send several clients' points, each client as an area.
        areas = [
            area
            for area in root.iterfind("{*}area")
            if any(text_of(inn) in self._others for inn in area.iterfind("{*}inn"))
        ]
        if not foreign and not areas:
            return content
        for area in areas:
            for child in area:
                if name_of(child) in ("inn", "name"):
                    child.text = self._aggregator_id
                elif attribute(child, "code") not in self._own:
                    foreign.append(child)
        for part in foreign:
            if (parent := part.getparent()) is not None:
                parent.remove(part)
        return etree.tostring(root, encoding="utf-8", xml_declaration=True)

    def _is_foreign(self, part: Element) -> bool:
        if name_of(part) == "aggregator":
            return attribute(part, "id") != self._aggregator_id
        codes = {attribute(part, name) for name in _CODES}
        # The id of an object begins with its aggregator's, whether it is registered or not.
        owners = {attribute(part, "id")[:-2]} if name_of(part) == "object" else set()
        return not codes & self._own and bool(codes & self._foreign or owners & self._others)
