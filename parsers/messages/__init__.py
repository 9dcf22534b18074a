"""The three messages: XML to records with findings, and back."""

from gridsettle.parsers.messages.reading import metering_rows, parse_in_bulk, parse_message
from gridsettle.parsers.messages.rows import PeriodRow

__all__ = ["PeriodRow", "metering_rows", "parse_in_bulk", "parse_message"]
