"""The demo's pilot of demand response: its month, its acts and its report."""

import sys
from collections import Counter
from datetime import date
from decimal import Decimal
from fnmatch import fnmatch
from functools import partial

from gridsettle.demo.changes import WITHDRAWN_FILE, with_changes
from gridsettle.demo.parts import DemoPart
from gridsettle.demo.pilot import generate_pilot
from gridsettle.demo.plot import EVENT_DAY
from gridsettle.ledger.rule_versions import RuleVersion
from gridsettle.parsers.registry import write_registry
from gridsettle.reports.text_tables import write_aligned
from gridsettle.schemas.journal import Grounds
from gridsettle.services.acts import drafting, issuing
from gridsettle.services.acts.issued_acts import month_folder
from gridsettle.services.builds import open_build, open_results
from gridsettle.services.intake.corrections import withdraw
from gridsettle.services.results import result_table
from gridsettle.services.results.month_report import write_report
from gridsettle.store.home import Home


def part(seed: int) -> DemoPart:
    """Return this service's inputs, and how its results are shown."""
    pilot = with_changes(generate_pilot(seed))
    month = f"--month {pilot.month:%Y-%m}"
    return DemoPart(
        title="Demand response",
        show=partial(_show, month=pilot.month),
        home_files=write_registry(pilot.registry),
        # The spot market calls the event, and so writes that day's notices.
        arrivals=[
            m for m in pilot.messages if not fnmatch(m.name, f"event_*_{EVENT_DAY:%Y%m%d}_*")
        ],
        before_run=_withdraw_the_slip,
        months=[pilot.month],
        commands=[f"show events {month}", "show flags", "show decisions", f"act verify {month}"],
    )


def _withdraw_the_slip(home: Home) -> None:
    with open_build(home) as build:
        sha256 = build.warehouse.value(
            "select sha256 from ledger.all_messages where file = ?", [WITHDRAWN_FILE]
        )
        withdraw(build, sha256, Grounds(reason="It was meant for another day", decided_by="demo"))


def _show(home: Home, month: date) -> str:
    outcomes = issuing.issue(home, RuleVersion.current(home), month, None, "demo", home.now())
    drafting.follow_issue(home, RuleVersion.current(home), month)
    total = _print_results(home, month)
    report, results = write_report(home, month)
    codes = [flag.code.value for flag in results.flags]
    print(f"Flags for an auditor: {len(codes)} ({_tally(codes)})")
    acts = sum(outcome.entry.aggregator_id is not None for outcome in outcomes)
    print(f"Acts of {acts} aggregators, and the public summary: {month_folder(home, month)}")
    print(f"The month's report: {report}")
    return f"{total:,} roubles for {month:%Y-%m}, in {acts} acts; {len(codes)} flags"


def _print_results(home: Home, month: date) -> Decimal:
    """Print the month's tables and counts, and return its cost."""
    with open_results(home) as (build, _):
        settlement = result_table(build.warehouse, "settlement", month)
        messages, eligibility, readiness, events = (
            result_table(build.warehouse, name).records()
            for name in ("messages", "eligibility", "readiness", "events")
        )
    write_aligned(settlement, sys.stdout)
    print(f"\nMessages: {_tally([row['status'] for row in messages])}")
    print(f"Baseline devices: {_tally([row['verdict'] for row in eligibility])}")
    for day in sorted({row["day"] for row in events}):
        ready = [row["ready"] for row in readiness if row["day"] == day]
        reduced = sum(row["met"] for row in events if row["day"] == day)
        print(f"Event of {day}: {len(ready)} objects, {sum(ready)} ready, {reduced} reduced")
    total = sum((row["cost"] for row in settlement.records()), Decimal())
    print(f"Cost of the service for {month:%Y-%m}: {total:,} roubles without VAT")
    return total


def _tally(words: list[str]) -> str:
    return ", ".join(f"{count} {word}" for word, count in sorted(Counter(words).items()))
