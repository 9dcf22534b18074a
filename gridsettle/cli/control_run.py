"""Prints what `control` decides: for a whole table, or row by row as readings come."""

import io
from collections.abc import Sequence

from gridsettle.api.load_control import Controlled, Following
from gridsettle.cli.options import Format
from gridsettle.cli.output import WRITERS, print_table, tell, tell_all
from gridsettle.reports.load_control import tables as shown
from gridsettle.reports.text_tables import cell_text
from gridsettle.schemas.table import Cell, Table

DELIVERIES_TOLD = 10


def print_decisions(controlled: Controlled, by_period: bool, form: Format) -> None:
    """Print a row for each interval or period, and then the gaps, limits and deliveries."""
    print_table(table := controlled.table(by_period), form)
    tell_all(f"warning: {gap}" for gap in controlled.gaps)
    tell_all(shown.limit_notes(controlled.decisions))
    tell_all(map(shown.delivery_note, controlled.deliveries[:DELIVERIES_TOLD]))
    if len(controlled.deliveries) > DELIVERIES_TOLD:
        tell(f"--by-command lists all {len(controlled.deliveries)} commands.")
    if "deviation_cost" in table.columns:
        tell_all(shown.unpriced_notes(table))


def print_as_decided(following: Following, form: Format) -> bool:
    """Print each decision at once, and return whether every row could be used."""
    if form is not Format.JSON:
        print(_line(shown.DECISION_COLUMNS, form), flush=True)
    for decision in following:
        print(_line(shown.decision_row(decision, following.zone), form), flush=True)
    return not following.faults


def _line(row: Sequence[Cell], form: Format) -> str:
    """Return one row with no frame around it, as the rows to come are not known."""
    if form is Format.TABLE:
        texts = ("".join(filter(str.isprintable, cell_text(cell))) for cell in row)
        widths = (max(len(column), 7) for column in shown.DECISION_COLUMNS)
        return "  ".join(map(str.rjust, texts, widths)).rstrip()
    text = io.StringIO()
    WRITERS[form](Table(shown.DECISION_COLUMNS, [row]), text)
    return text.getvalue().partition("\n")[2].removesuffix("]\n").strip()
