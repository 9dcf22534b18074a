"""The home's Dagster instance, where every run is recorded."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from dagster import DagsterInstance

from gridsettle.orchestration import run_record
from gridsettle.store.files import write_atomically
from gridsettle.store.home import Home
from gridsettle.store.migrations import FORMAT_VERSION

CONFIG = b"""\
telemetry:
  enabled: false

nux:
  enabled: false

# Runs take turns at the home's own lock. A limit here would let a killed run block the queue.
concurrency:
  runs:
    max_concurrent_runs: -1

# A slow mail server must not keep the inbox from being watched.
sensors:
  use_threads: true
  num_workers: 4

event_log_storage:
  module: gridsettle.orchestration.event_log
  class: EventLog
  config:
    base_dir:
      env: DAGSTER_HOME

compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager

retention:
  sensor:
    purge_after_days:
      skipped: 1
"""


@contextmanager
def open_instance(home: Home) -> Iterator[DagsterInstance]:
    """Open the home's record of runs, at the current storage format."""
    config, format_file = home.dagster / "dagster.yaml", home.dagster / "FORMAT"
    has_runs = (home.dagster / "history").exists()
    # The operator may edit it, so it is written only once.
    if not config.exists():
        write_atomically(config, CONFIG)
    # It names the folder by this variable, so that a home can be moved.
    folder = os.environ["DAGSTER_HOME"] = str(home.dagster)
    with DagsterInstance.from_config(folder) as instance:
        if not format_file.exists():
            if has_runs:
                run_record.migrate(instance, home)
            write_atomically(format_file, f"{FORMAT_VERSION}\n".encode())
        yield instance
