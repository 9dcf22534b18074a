"""All that a home holds, in forms that can be compared."""

import io
import re

from gridsettle.cli.results import TableName
from gridsettle.reports.text_tables import write_csv
from gridsettle.services.builds import open_results
from gridsettle.services.results.tables import read_table
from gridsettle.store.home import Home
from gridsettle.store.warehouse import open_warehouse
from support.command import rows

# Every scenario ends by 2025, so a later time is the clock's.
NOW = re.compile(r"20(2[6-9]|[3-9]\d)-\d\d-\d\dT.*")


def shown_tables(root):
    """Every table of `show`, and what it says of staleness."""
    tables = {}
    # Opened once: a `show` for each would spend most of its time on opening.
    with open_results(Home.at(root)) as (build, is_behind):
        assert not is_behind
        for name in TableName:
            table, notes = read_table(build, name.value, None)
            write_csv(table, text := io.StringIO())
            tables[name.value] = {"rows": rows(text.getvalue()), "notes": "\n".join(notes)}
    return tables


def stored_tables(home):
    """Every table of the warehouse."""
    with open_warehouse(home) as warehouse:
        names = warehouse.rows("select schema_name || '.' || table_name from duckdb_tables()")
        return {name: warehouse.rows(f"from {name} order by all") for (name,) in names}


def files(folder):
    """Without the hidden ones, such as the `.part` that a killed write leaves."""
    found = {path.relative_to(folder): path for path in folder.rglob("*") if path.is_file()}
    return {
        name.as_posix(): path.read_bytes()
        for name, path in found.items()
        if not any(part.startswith(".") for part in name.parts)
    }


def outcome(home):
    """What two homes that were told the same must agree on, whenever they were told."""
    tables = shown_tables(home.root)
    for name, table in tables.items():
        for row in table["rows"]:
            row |= {column: "now" for column, cell in row.items() if NOW.fullmatch(cell)}
            if name == "acts":
                del row["sha256"]  # an act states when it was issued
    # A file sent twice is two arrivals, but is loaded once.
    loaded = ("channel_days", "declarations", "notices", "prices", "member_output", "acts")
    stored = stored_tables(home)
    counts = {name: len(stored[f"ledger.{name}"]) for name in loaded}
    return tables, counts, set(stored), set(files(home.reports))
