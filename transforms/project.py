"""Finds the dbt project, and keeps its parsed form in a cache named after its content."""

import hashlib
import os
import tempfile
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

from platformdirs import user_cache_path

PROJECT = Path(str(files(__package__)))


@cache
def fingerprint() -> str:
    """Changes with any model, macro or test, and with dbt itself."""
    digest = hashlib.sha256(f"{version('dbt-core')} {version('dbt-duckdb')}".encode())
    for path in sorted(PROJECT.rglob("*")):
        if path.suffix in (".sql", ".yml", ".md") and not path.name.startswith("."):
            digest.update(path.relative_to(PROJECT).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()[:20]


@cache
def cache_folder() -> Path:
    """Outside the package, which may be read-only."""
    root = Path(os.environ.get("GRIDSETTLE_CACHE") or user_cache_path("gridsettle"))
    try:
        root.mkdir(parents=True, exist_ok=True)
        if os.access(root, os.W_OK):
            return root
    except OSError:
        pass
    return Path(_scratch().name)


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="gridsettle-")
