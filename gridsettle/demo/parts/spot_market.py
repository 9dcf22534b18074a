"""The demo's spot market: two days are cleared, and the second calls the pilot's event."""

from datetime import date, datetime, time, timedelta

from gridsettle.demo.parts import DemoPart
from gridsettle.demo.region import PEAK_MW, day_case
from gridsettle.demo.traffic import PilotMessage
from gridsettle.orchestration.runs import clear_days
from gridsettle.parsers.clearing import case_zip
from gridsettle.parsers.settings_template import settings_template
from gridsettle.schemas.home_files import SETTINGS_FILE
from gridsettle.schemas.market_time import MOSCOW
from gridsettle.services.builds import open_results
from gridsettle.services.context import HomeContext
from gridsettle.services.results import result_table
from gridsettle.store.home import Home


def part(seed: int) -> DemoPart:
    """Return the same region for any seed, as the pilot's loads answer a call at fixed hours."""
    settings = settings_template().replace(
        "# enforce_lost_load = false", "enforce_lost_load = true"
    )
    return DemoPart(
        title="Spot market",
        show=_show,
        home_files={SETTINGS_FILE: settings.encode()},
        before_run=_clear_on_the_eve,
        arrivals=[
            PilotMessage(f"case_{day}.zip", case_zip(day_case(day)), _on_the_eve(day, time(13)))
            for day in PEAK_MW
        ],
        commands=["show clearings", "show prices --market resm:west"],
    )


def _clear_on_the_eve(home: Home) -> None:
    """Clear by the clock of 2019, so that the notices are in time."""
    day = max(PEAK_MW)
    clear_days(HomeContext(home.root, now=lambda: _on_the_eve(day, time(17, 5))), day)


def _on_the_eve(day: date, clock: time) -> datetime:
    return datetime.combine(day - timedelta(1), clock, MOSCOW)


def _show(home: Home) -> str:
    with open_results(home) as (build, _):
        days = result_table(build.warehouse, "clearings").records()
    for day in days:
        print(f"{day['day']}: {day['status']}, at a cost of {day['total_cost']:,}. {day['reason']}")
        if day["event_called"]:
            fall = day["largest_price_fall"]
            print(f"  Called: {day['objects']} objects; prices fall by up to {fall:.2%}.")
    print(
        f"The last day's report: {home.reports / 'market' / str(days[-1]['day']) / 'report.html'}"
    )
    called = ", ".join(str(day["day"]) for day in days if day["event_called"])
    return f"{len(days)} days cleared; an event called for {called or 'none'}"
