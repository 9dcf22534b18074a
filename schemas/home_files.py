"""Names in a home that are needed before any parser is imported."""

SETTINGS_FILE = "gridsettle.toml"
