"""What comes into a home, and what is mailed out of it."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from gridsettle.api import values
from gridsettle.api.base import HomeBase
from gridsettle.api.failures import explaining_failures
from gridsettle.api.values import Moment, PathLike, Paths
from gridsettle.schemas.errors import GridsettleError, InputError

if TYPE_CHECKING:
    from gridsettle.mail.smtp import Sending
    from gridsettle.schemas.table import Table
    from gridsettle.services.intake.ingesting import Ingested


class Outbox(NamedTuple):
    """The letters of the outbox, and how the attempt to mail them went, if one was made."""

    letters: Table
    sending: Sending | None


class IntakeMethods(HomeBase):
    """The methods of `Home` that take files in and send letters out."""

    @explaining_failures()
    def ingest(
        self,
        paths: Paths,
        *,
        received_at: Moment | None = None,
        received_log: PathLike | None = None,
        market: str | None = None,
        keep_going: bool = False,
    ) -> Ingested:
        """Archive and load files, folders or ZIPs. They arrive now, unless you say when.

        A rejected file is a result. A path that cannot be taken raises `InputError` once the others
        are in, unless `keep_going` asks to have it among the result's `faults`.

        >>> _ = Path("prices.csv").write_text("time,day_ahead\\n2019-07-01 00:00,1500\\n")
        >>> [file] = home.ingest("prices.csv", received_at="2019-06-30 14:00").files
        >>> print(file.file, file.status)
        prices.csv accepted
        """
        from gridsettle.services.intake.ingesting import ingest

        result = ingest(
            self._context,
            values.path_list(paths),
            None if received_at is None else values.as_moment(received_at),
            values.path_if_any(received_log),
            values.as_market(market),
        )
        if result.faults and not keep_going:
            raise InputError(result.faults)
        return result

    @explaining_failures()
    def outbox(self, *, send: bool = False, every: bool = False) -> Outbox:
        """List the letters that wait, or with `every` all. `send` first tries to mail them."""
        from gridsettle.mail.outbox_queue import Queue
        from gridsettle.mail.smtp import send_pending

        home, now = self._context.home, self._context.now()
        settings = self._context.announced_rules().rules.settings.smtp
        if not settings.host:
            note = (
                "Mail is off: [smtp] host is empty in gridsettle.toml. "
                f"Set it, or hand over the files in {home.outbox} yourself."
            )
            if send:
                raise GridsettleError(note)
            self._context.warn(note)
        clock = self._context.now
        sending = send_pending(home, settings, now, at_once=True, clock=clock) if send else None
        return Outbox(Queue(home, now).table(with_closed=every), sending)
