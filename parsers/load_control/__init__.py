"""Readings, plans, dispatch commands and switchable loads. See docs/load-control.md."""
