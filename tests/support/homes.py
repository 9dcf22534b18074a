"""Homes for tests, settled by the assets' own steps without starting Dagster."""

from gridsettle.orchestration import steps
from gridsettle.parsers.paths import InputFile
from gridsettle.reports.text_tables import cell_text
from gridsettle.schemas.market_time import month_end
from gridsettle.store import intake
from gridsettle.store.home import Home
from gridsettle.store.ledger import open_ledger
from gridsettle.store.results import result_table
from gridsettle.store.rule_versions import RuleVersion


def ledger(home):
    return open_ledger(home, RuleVersion.current(home))


def ingest(home, arrivals, market=None):
    """Each arrival is a file name, its bytes and when it came."""
    entries = [
        intake.archive_file(home, InputFile(name, name, content), received_at, "log")
        for name, content, received_at in arrivals
    ]
    arrival_ids = intake.record(home, [e.model_copy(update={"market": market}) for e in entries])
    with ledger(home) as warehouse:
        return intake.outcomes(warehouse, arrival_ids)


def run(home, days):
    rules = RuleVersion.current(home)
    steps.plan(home, rules, days)
    steps.settle(home, rules)


def settle(folder, rule_files, arrivals, months):
    home = Home.create(folder, rule_files)
    ingest(home, arrivals)
    run(home, map(month_end, months))
    return home


def table(home, name, month=None):
    with ledger(home) as warehouse:
        records = result_table(warehouse, name, month).records()
    return [{column: cell_text(cell) for column, cell in record.items()} for record in records]
