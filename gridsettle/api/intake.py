"""What comes into a home, and what is mailed out of it."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date
from typing import TYPE_CHECKING, NamedTuple

from gridsettle.api import values
from gridsettle.api.base import HomeBase
from gridsettle.api.failures import explaining_failures
from gridsettle.api.values import Day, Moment, PathLike, Paths
from gridsettle.schemas.errors import GridsettleError, InputError, OptionError, UsageError

if TYPE_CHECKING:
    from gridsettle.mail.smtp import Sending
    from gridsettle.schemas.table import Table
    from gridsettle.services.intake.ingesting import Ingested


class Waived(NamedTuple):
    """The SHA-256 of each message that was named, of those newly waived, and the stale months."""

    messages: list[str]
    new: list[str]
    stale_months: list[date]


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
    def waive(
        self,
        messages: str | Iterable[str] = (),
        *,
        reason: str,
        downtime: Day | None = None,
        by: str | None = None,
    ) -> Waived:
        """Let late messages count. Each is named by its SHA-256, or by a unique start of it.

        `downtime` names all files made late by a downtime of ours that ended on that day.
        """
        from gridsettle.services.builds import open_build
        from gridsettle.services.demand_response.targets import SETTLEMENT
        from gridsettle.services.intake import waivers

        prefixes = values.texts(messages)
        if not reason.strip():
            raise OptionError("--reason", "Say why the deadline is waived.")
        if not prefixes and not downtime:
            raise UsageError("Name a message by its SHA-256, or give --downtime.")
        with open_build(self._context.home) as build:
            warehouse, now = build.warehouse, self._context.now()
            named = [waivers.message_by_prefix(warehouse, prefix) for prefix in prefixes]
            if downtime:
                named += waivers.late_through_downtime(warehouse, values.as_day(downtime))
            new = waivers.waive(warehouse, named, reason.strip(), values.signer(by), now)
            stale = sorted({each.key.day for each in build.stale(SETTLEMENT)})
        return Waived(list(dict.fromkeys(named)), list(new), stale)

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
        sending = send_pending(home, settings, now, at_once=True) if send else None
        return Outbox(Queue(home, now).table(with_closed=every), sending)
