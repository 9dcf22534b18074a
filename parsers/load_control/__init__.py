"""Readings, plans, dispatch commands and switchable loads. See docs/guides/load-control.md."""
