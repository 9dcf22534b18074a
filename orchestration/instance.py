"""The home's Dagster instance, where every run is recorded."""

from pathlib import Path

from gridsettle.store.files import write_atomically
from gridsettle.store.home import Home

CONFIG = b"""\
telemetry:
  enabled: false

# The warehouse has one writer.
concurrency:
  runs:
    max_concurrent_runs: 1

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


def instance_folder(home: Home) -> Path:
    """The operator may edit its `dagster.yaml`, so that is written only once."""
    config = home.dagster / "dagster.yaml"
    if not config.exists():
        write_atomically(config, CONFIG)
    return home.dagster
