"""Cases of the spot market, from each format. See docs/reference/clearing-cases.md."""

from gridsettle.parsers.clearing.own.packing import (
    case_files,
    case_from_bytes,
    case_from_files,
    case_zip,
    write_state,
)
from gridsettle.parsers.clearing.own.state import after_skipped_days, with_state
from gridsettle.parsers.clearing.reading import read_case

__all__ = [
    "after_skipped_days",
    "case_files",
    "case_from_bytes",
    "case_from_files",
    "case_zip",
    "read_case",
    "with_state",
    "write_state",
]
