"""The `gridsettle` command. Imports are lazy, so that light commands start fast."""
