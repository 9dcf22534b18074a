"""The functions that `parsers.meter_export.grid` had beside its `Grid`."""

from gridsettle.parsers.meter_export.reading import read_grid
from gridsettle.parsers.series.cells import is_date, is_written_date, split_range

__all__ = ["is_date", "is_written_date", "read_grid", "split_range"]
