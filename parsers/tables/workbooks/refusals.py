"""Why a workbook as a whole is not read."""

from gridsettle.parsers.tables import limits

TRIM = "Delete any stray cell outside the table, or save the table as CSV."
DAMAGED = "not a workbook, or a damaged one. Open it, and save it again as XLSX or CSV."
PROTECTED = "the workbook is protected by a password. Save a copy without one."
TOO_WIDE = f"its sheets span over {limits.MAX_WORKBOOK_CELLS:,} cells. {TRIM}"
TOO_HEAVY = (
    f"the workbook is damaged, or takes over {limits.MAX_WORKBOOK_MEMORY_MB} MB of memory or "
    f"{limits.MAX_WORKBOOK_SECONDS} seconds to read. {TRIM}"
)


class RefusedError(Exception):
    """Its text is the cause and the mend."""
