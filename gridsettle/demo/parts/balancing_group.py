"""The demo's balancing group: its shares, its savings and its report."""

import sys

from gridsettle.demo.group import GROUP_ID, MONTH, RECEIVED_AT, generate_group
from gridsettle.demo.parts import DemoPart
from gridsettle.demo.traffic import PilotMessage
from gridsettle.reports.group import tables
from gridsettle.reports.text_tables import write_aligned
from gridsettle.schemas.rounding import percent
from gridsettle.services.balancing.studies import write_report
from gridsettle.services.context import HomeContext
from gridsettle.store.home import Home

# A short report keeps the demo quick; `group report` writes the full one.
SUBGROUPS_BACKTESTED = 12


def part(seed: int) -> DemoPart:
    """Return this service's inputs, and how its results are shown."""
    group = generate_group(seed)
    return DemoPart(
        title="Balancing group",
        show=_show,
        home_files={"registry/members.csv": group.members},
        arrivals=[PilotMessage(name, file, RECEIVED_AT) for name, file in group.files.items()],
        months=[MONTH],
        commands=[f"group {verb} {GROUP_ID} --month {MONTH:%Y-%m}" for verb in ("study", "report")],
    )


def _show(home: Home) -> str:
    page, study, savings = write_report(
        HomeContext(home.root),
        GROUP_ID,
        MONTH,
        most_backtests=SUBGROUPS_BACKTESTED,
        by_period=False,
    )
    settled, alone = study.settled, study.standalone_cost
    write_aligned(tables.with_total(tables.cost_table(study), tables.COSTS), sys.stdout)
    print(
        f"\nHours of {MONTH:%Y-%m}: {settled.periods} costed, {settled.periods_left_out} left out"
    )
    for what, before, after in (
        ("Pooling saves", alone, settled.error_cost),
        (f"Bids by {savings.method} would save", savings.uncorrected_cost, savings.corrected_cost),
    ):
        print(f"{what} {before - after:,} of {before:,}, or {percent(before - after, before, 2)}%")
    print(f"The group's report, beside its members' statements: {page}")
    return f"pooling saves {percent(alone - settled.error_cost, alone, 2)}% of the cost of errors"
