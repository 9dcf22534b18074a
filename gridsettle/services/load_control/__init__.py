"""Steers consumers' load to its plan."""
