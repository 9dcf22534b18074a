"""Sorts 80020 messages and meters' exports into sites, each with its days of hourly energy."""

from gridsettle.parsers.site_histories.reading import read_histories
from gridsettle.parsers.site_histories.selection import Selection

__all__ = ["Selection", "read_histories"]
