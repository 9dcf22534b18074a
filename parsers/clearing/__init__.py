"""Cases of the regional spot market, from each of their formats. See docs/clearing-cases.md."""

from gridsettle.parsers.clearing.reading import read_case

__all__ = ["read_case"]
