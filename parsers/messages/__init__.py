"""The three messages: XML to records with findings, and back."""

from gridsettle.parsers.messages.metering import PeriodRow
from gridsettle.parsers.messages.reading import metering_rows, parse_message

__all__ = ["PeriodRow", "metering_rows", "parse_message"]
