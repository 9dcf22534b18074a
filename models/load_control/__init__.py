"""Steering load along the ideal norm, in exact arithmetic. See docs/guides/load-control.md."""
