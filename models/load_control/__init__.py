"""Steering load along the ideal norm, in exact arithmetic. See docs/load-control.md."""
