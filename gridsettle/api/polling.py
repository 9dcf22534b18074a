"""Reading meters through their modems."""

from __future__ import annotations

import threading
from collections.abc import Iterable
from datetime import datetime, time
from typing import TYPE_CHECKING

from gridsettle.api import values
from gridsettle.api.base import HomeBase
from gridsettle.api.failures import explaining_failures
from gridsettle.api.values import Day
from gridsettle.schemas.errors import OptionError

if TYPE_CHECKING:
    from gridsettle.services.polling.outcomes import Polled


class PollingMethods(HomeBase):
    """The method of `Home` that polls meters."""

    @explaining_failures()
    def poll(
        self,
        *,
        once: bool = False,
        modems: str | Iterable[str] | None = None,
        listen: str | None = None,
        since: Day | None = None,
        wait_s: float | None = None,
        stop: threading.Event | None = None,
    ) -> Polled:
        """Read the registry's meters, feed load control, and write each complete day's 80020.

        With `once` it returns when each modem has had a session, and otherwise when `stop` is set.
        A modem that dials in has `wait_s` to do so, by default one and a half of its intervals.
        `since` reads the profiles again from that Moscow day on, as after a corrected ratio.
        """
        from gridsettle.schemas.market_time import MOSCOW
        from gridsettle.schemas.polling import host_and_port
        from gridsettle.services.polling.running import PollRequest, poll

        if listen is not None:
            try:
                host_and_port(listen)
            except ValueError as error:
                raise OptionError("--listen", f"{listen!r} is not allowed: {error}.") from None
        if wait_s is not None and not 0 < wait_s < 10**6:
            raise OptionError("--wait", "it must be a number of seconds above 0.")
        start = None if since is None else datetime.combine(values.as_day(since), time(), MOSCOW)
        request = PollRequest(once, values.texts(modems), listen, start, wait_s)
        return poll(self._context, request, stop or threading.Event())
