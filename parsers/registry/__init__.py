"""The registry's tables to records, and back. See docs/reference/registry.md."""

from gridsettle.parsers.registry.reading import parse_registry
from gridsettle.parsers.registry.writing import write_registry

__all__ = ["parse_registry", "write_registry"]
