"""The demo's plant under load control: its periods, and their chart."""

import sys
from datetime import UTC, datetime, time, timedelta

from gridsettle.demo.group import MONTH
from gridsettle.demo.parts import DemoPart
from gridsettle.demo.plant import generate_plant
from gridsettle.demo.traffic import PilotMessage
from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.models.load_control.deciding import decide_day
from gridsettle.reports.load_control import tables
from gridsettle.reports.load_control.page import control_page
from gridsettle.reports.text_tables import write_aligned
from gridsettle.services.builds import open_results
from gridsettle.services.load_control.targets import control_day
from gridsettle.store.files import write_atomically
from gridsettle.store.home import Home

DAY = MONTH.replace(day=15)
RECEIVED_AT = datetime.combine(DAY + timedelta(1), time(), UTC)


def part(seed: int) -> DemoPart:
    """Return this service's inputs, and how its results are shown."""
    files = generate_plant(seed, DAY)
    return DemoPart(
        title="Load control",
        show=_show,
        arrivals=[PilotMessage(name, file, RECEIVED_AT) for name, file in files.items()],
        months=[MONTH],
        commands=["show control"],
    )


def _show(home: Home) -> str:
    settings = RuleVersion.current(home).rules.settings
    with open_results(home) as (build, _):
        groups, _ = decide_day(control_day(build.warehouse, DAY, settings), settings)
    decisions, zone = groups["plant"], settings.market.zone
    periods = tables.period_table(decisions, zone)
    write_aligned(periods, sys.stdout)
    print("", *tables.limit_notes(decisions), sep="\n")
    path = home.reports / "load-control" / f"plant-{DAY}.html"
    minutes = settings.load_control.period_minutes
    write_atomically(path, control_page(f"Load control, {DAY}", decisions, minutes, zone).encode())
    print(f"The corridor and the energy, as a chart: {path}")
    return f"{len(periods.rows)} periods of a plant steered on {DAY}"
