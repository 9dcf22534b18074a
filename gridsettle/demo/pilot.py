"""A synthetic month shaped like the pilot of July 2019. No party or reading in it is real."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from random import Random

from gridsettle.demo import plot
from gridsettle.demo.portfolio import Portfolio, draw_portfolios, registry_of
from gridsettle.demo.traffic import PilotMessage, send_availability, send_metering, send_notice
from gridsettle.schemas.market_time import days_between, month_end
from gridsettle.schemas.registry import Registry
from gridsettle.schemas.working_days import is_working_day


@dataclass(frozen=True, slots=True)
class Pilot:
    registry: Registry
    messages: Sequence[PilotMessage]  # in order of arrival
    month: date


def generate_pilot(seed: int) -> Pilot:
    """The seed deals the parts and draws sizes, prices and loads. The plot is always the same."""
    rng = Random(seed)
    portfolios = draw_portfolios(rng)
    messages = [message for portfolio in portfolios for message in messages_of(rng, portfolio)]
    messages.sort(key=lambda message: (message.received_at, message.name))
    return Pilot(registry_of(portfolios), messages, plot.MONTH)


def messages_of(rng: Random, portfolio: Portfolio) -> Iterator[PilotMessage]:
    is_newcomer = portfolio.plays(plot.Part.NEWCOMER)
    first_day = plot.NEWCOMER_HISTORY_START if is_newcomer else plot.HISTORY_START
    for day in days_between(first_day, month_end(plot.MONTH)):
        is_working, is_contracted = is_working_day(day, {}), day >= plot.MONTH
        # Days off enter no baseline, so the history leaves them out.
        if is_working or is_contracted:
            yield from send_metering(rng, portfolio, day)
        if is_working and is_contracted:
            yield from send_availability(rng, portfolio, day)
            yield from send_notice(rng, portfolio, day)
