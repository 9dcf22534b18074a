"""Takes in the files that a user names: archives them, loads them, and answers them."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from gridsettle.ledger.workers import open_parsers
from gridsettle.parsers.received_log import parse_received_log
from gridsettle.schemas.errors import Fault, GridsettleError
from gridsettle.schemas.messages import Status
from gridsettle.services.context import HomeContext
from gridsettle.services.intake import archiving

if TYPE_CHECKING:
    from gridsettle.mail.smtp import Sending


@dataclass(frozen=True)
class Ingested:
    """What became of each file, which paths could not be taken, and how the mailing went."""

    files: Sequence[archiving.Outcome]
    faults: Sequence[Fault]
    sending: "Sending | None" = None

    @property
    def rejected(self) -> list[archiving.Outcome]:
        """The files that were archived, but do not count."""
        return [file for file in self.files if file.status is Status.REJECTED]


def ingest(
    context: HomeContext,
    paths: Iterable[Path],
    received_at: datetime | None,
    received_log: Path | None,
    market: str | None,
) -> Ingested:
    """Archive and load the files. A failure to answer them is only a warning."""
    home, rules, progress = context.home, context.announced_rules(), context.progress
    settings, log = rules.rules.settings, None
    if received_log:
        log, warnings = parse_received_log(str(received_log), received_log.read_bytes())
        for warning in warnings:
            context.warn(f"warning: {warning}")
    times = archiving.ArrivalTimes(context.now(), received_at, log)
    with open_parsers(home.archive, settings.workers) as parsers:
        ids, faults = archiving.take_paths(home, paths, times, progress, market, parsers.greet)
        # Only now, so that the parsers work while DuckDB is imported.
        from gridsettle.services.builds import open_build
        from gridsettle.services.intake import receipts

        with open_build(home, rules, progress, parsers) as build:
            outcomes = archiving.outcomes(build.warehouse, ids)
            progress("Writing receipts", 0, None)
            note = "The files are taken, and their receipts wait for the next ingest"
            with _as_a_warning(context, note):
                receipts.issue(build.warehouse, rules.rules, context.now())
    sending = None
    if settings.smtp.host:
        from gridsettle.mail.smtp import send_pending

        with _as_a_warning(context, "The outbox was not sent"):
            sending = send_pending(home, settings.smtp, context.now(), clock=context.now)
    return Ingested(outcomes, faults, sending)


@contextmanager
def _as_a_warning(context: HomeContext, note: str) -> Iterator[None]:
    try:
        yield
    except (GridsettleError, OSError) as error:
        context.warn(f"{note}: {error}")
