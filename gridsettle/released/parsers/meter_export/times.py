"""The function of `parsers.meter_export.times` that knows an export's options."""

from gridsettle.parsers.meter_export.intervals import read_times

__all__ = ["read_times"]
