"""Reads how each job last ended from Dagster's record of runs, without the cost of loading it."""

import sqlite3
from contextlib import closing
from datetime import UTC, datetime
from typing import NamedTuple

from gridsettle.store.home import Home

LAST_RUNS = """
    select pipeline_name, status, update_timestamp from runs where id in (
        select max(id) from runs where status in ('SUCCESS', 'FAILURE') group by pipeline_name
    ) order by pipeline_name
"""


class LastRun(NamedTuple):
    """The latest run of a job that has ended."""

    job: str
    has_failed: bool
    ended_at: datetime


def last_runs(home: Home) -> list[LastRun]:
    """Return the last run of each job that has ever run."""
    path = home.dagster / "history" / "runs.db"
    if not path.exists():
        return []
    with closing(sqlite3.connect(path, timeout=5)) as record:
        # Dagster makes the file a moment before its tables.
        if not record.execute("select 1 from sqlite_master where name = 'runs'").fetchone():
            return []
        rows = record.execute(LAST_RUNS).fetchall()
    return [
        LastRun(job, status == "FAILURE", datetime.fromisoformat(at).replace(tzinfo=UTC))
        for job, status, at in rows
    ]
