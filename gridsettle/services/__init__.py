"""Puts the steps of each service in order. A service's `targets.py` declares its results."""
