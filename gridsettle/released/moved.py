"""Where each released module and name is now. Paths are relative to `gridsettle`."""

# An old path gives the very module that the new one does. A package takes its modules along.
MOVED: dict[str, str] = {
    "parsers.feeds.clocks": "parsers.series.zones",
    "parsers.feeds.two_columns": "parsers.feeds.one_price",
    "parsers.meter_export.grid": "parsers.series.grid",
    "parsers.meter_export.times": "parsers.series.times",
    "parsers.meter_export.units": "parsers.series.units",
}

# By a module's path today: its old names, each with the new one.
RENAMED: dict[str, dict[str, str]] = {}

# By a module's path today: the old names of its functions' parameters, each with the new one.
RENAMED_PARAMETERS: dict[str, dict[str, str]] = {}
