"""The tables of `show`."""

from gridsettle.services.results.queries import QUERIES, SHOWN_AS, ResultQuery, span
from gridsettle.services.results.reading import bids_of_day, result_table
from gridsettle.services.results.staleness import caveats

__all__ = ["QUERIES", "SHOWN_AS", "ResultQuery", "bids_of_day", "caveats", "result_table", "span"]
