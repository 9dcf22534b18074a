"""The command that shows and sends the outbox."""

from collections import Counter
from typing import TYPE_CHECKING, Annotated

import typer

from gridsettle.cli.calling import opened
from gridsettle.cli.options import Format, FormatOption, HomeOption
from gridsettle.cli.output import print_table, tell

if TYPE_CHECKING:
    from gridsettle.mail.smtp import Sending

CAUSES_SHOWN = 5


def outbox(
    send: Annotated[bool, typer.Option("--send", help="First try to mail all that waits.")] = False,
    every: Annotated[bool, typer.Option("--all", help="List every letter ever posted.")] = False,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
) -> None:
    """List the receipts, notices and reminders that wait to be mailed."""
    with opened(home, with_progress=False) as target:
        table, sending = target.outbox(send=send, every=every)
    if table.rows or form is not Format.TABLE:
        print_table(table, form)
    else:
        tell("No letter waits.")
    if sending:
        report_sending(sending)
        raise typer.Exit(int(bool(sending.waiting)))


def report_sending(sending: "Sending") -> None:
    """Tell what was mailed, and what was not."""
    if sending.is_busy:
        tell("Another command is sending the outbox just now.")
    causes = Counter(failure.cause for failure in sending.failed)
    for cause, count in causes.most_common(CAUSES_SHOWN):
        tell(f"Not mailed ({count}): {cause}")
    if sending.dropped:
        tell(f"Too old to mail, and left in the outbox as files: {len(sending.dropped)}.")
    if sending.sent or sending.waiting:
        more = " (see `gridsettle outbox`)" if sending.waiting else ""
        tell(f"Mail: {len(sending.sent)} sent, {sending.waiting} waiting{more}.")
