"""Adapters for the released modules of `parsers.meter_export`."""
