"""Runs dbt in this process: a subprocess would spend ten times as long on starting."""

import json
import tempfile
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dbt.adapters.duckdb.connections import DuckDBConnectionManager
from dbt.cli.main import dbtRunner, dbtRunnerResult
from dbt.contracts.graph.manifest import Manifest
from dbt.parser.manifest import extended_mashumuro_decoder
from dbt_common.events.base_types import EventMsg
from filelock import FileLock

from gridsettle.build.dbt.project import (
    BALANCING,
    DEMAND_RESPONSE,
    PROJECT,
    cache_folder,
    fingerprint,
)
from gridsettle.schemas.errors import GridsettleError

__all__ = [
    "BALANCING",
    "DEMAND_RESPONSE",
    "DbtError",
    "NodeResult",
    "build",
    "manifest_path",
    "run",
]

# The database, in memory, of the models that last for one batch.
SCRATCH = "scratch"

# dbt keeps its flags and its connection in globals.
_ONE_AT_A_TIME = threading.RLock()


class DbtError(GridsettleError):
    """dbt itself could not run."""


@dataclass(frozen=True, slots=True)
class NodeResult:
    """A model that was built, or a test that was run."""

    unique_id: str
    status: str
    seconds: float
    message: str
    failures: int | None

    @property
    def is_good(self) -> bool:
        return self.status in ("success", "pass", "warn")


def manifest_path() -> Path:
    """Parses the project the first time."""
    folder = cache_folder() / f"dbt-{fingerprint()}"
    if not folder.exists():
        with FileLock(folder.with_suffix(".lock")):
            if not folder.exists():
                with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
                    target = Path(scratch) / "target"
                    _invoke(dbtRunner(), ["parse"], target / "warehouse.duckdb", target)
                    target.rename(folder)
    return folder / "manifest.json"


def build(
    warehouse: Path,
    on_node: Callable[[str], None] | None = None,
    service: Sequence[str] = DEMAND_RESPONSE,
) -> list[NodeResult]:
    """Builds what is planned for one service, and tests it. The caller holds the home's lock."""
    return run(["build", *service, "--exclude-resource-type", "unit_test"], warehouse, on_node)


def run(
    command: Sequence[str], warehouse: Path, on_node: Callable[[str], None] | None = None
) -> list[NodeResult]:
    def tell(event: EventMsg) -> None:
        if on_node and event.info.name == "NodeFinished":
            on_node(event.data.node_info.unique_id)

    # A run writes into its manifest, so each gets a new copy.
    packed = manifest_path().with_name("partial_parse.msgpack").read_bytes()
    manifest = Manifest.from_msgpack(packed, decoder=extended_mashumuro_decoder)
    manifest.build_flat_graph()
    with tempfile.TemporaryDirectory(prefix="gridsettle-dbt-") as target:
        runner = dbtRunner(manifest, callbacks=[tell])
        outcome = _invoke(runner, [*command, "--no-write-json"], warehouse, Path(target))
    results: Any = outcome.result
    return [
        NodeResult(r.node.unique_id, str(r.status), r.execution_time, r.message or "", r.failures)
        for r in results
    ]


def _invoke(
    runner: dbtRunner, command: Sequence[str], warehouse: Path, target: Path
) -> dbtRunnerResult:
    options = {
        "--project-dir": PROJECT,
        "--profiles-dir": PROJECT,
        "--target-path": target,
        "--log-path": target,
        "--log-level": "none",
        "--log-level-file": "none",
        "--vars": json.dumps({"warehouse": str(warehouse), "is_planned": True}, ensure_ascii=False),
    }
    arguments = [str(word) for option in options.items() for word in option]
    with _ONE_AT_A_TIME:
        try:
            outcome = runner.invoke([*command, *arguments, "--no-send-anonymous-usage-stats"])
        finally:
            # Left open, it would lock this file, and serve it to the next home's run.
            database = DuckDBConnectionManager._ENV
            DuckDBConnectionManager.close_all_connections()
            if database:
                database.close()
    if outcome.exception:
        raise DbtError(str(outcome.exception)) from outcome.exception
    return outcome
