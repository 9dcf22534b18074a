"""A meter's export to kWh by interval. See docs/guides/aggregator.md."""

from gridsettle.parsers.meter_export.reading import read_export

__all__ = ["read_export"]
