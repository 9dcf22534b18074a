"""Finds the dbt project, the SQL behind each of its tables, and the cache of its parsed form."""

import hashlib
import os
import re
import tempfile
from collections.abc import Collection, Iterator
from functools import cache
from importlib.resources import files
from pathlib import Path

PROJECT = Path(str(files("gridsettle.transforms")))
DEMAND_RESPONSE = ("--exclude", "tag:balancing")
BALANCING = ("--select", "tag:balancing")

# A quoted text is matched too, so that a comment's marks within it are left alone.
_COMMENT_OR_SPACE = re.compile(r"('[^'\n]*')|(?:--[^\n]*|/\*.*?\*/|\{#.*?#\}|\s)+", re.DOTALL)
_MACRO = re.compile(r"\{%-? (?:macro|materialization) (\w+).*?\{%-? end(?:macro|materialization)")


def models_behind(tables: Collection[str]) -> set[str]:
    """Return the models of these tables, and the intermediate models that feed them."""
    found, waiting = set(), [table.rpartition(".")[2] for table in tables]
    while waiting:
        found.add(name := waiting.pop())
        parents = re.findall(r"ref\('(\w+)'\)", _bare_sql(_models()[name]))
        waiting += [parent for parent in parents if parent not in found and not _is_kept(parent)]
    return found


def sql_behind(tables: Collection[str]) -> Iterator[str]:
    """Yield the models and macros that compute these tables, without comments or layout."""
    texts = [_bare_sql(_models()[name]) for name in sorted(models_behind(tables))]
    unused = dict(_macros())
    for text in texts:
        texts += [unused.pop(name) for name in re.findall(r"(\w+) ?\(", text) if name in unused]
        yield text


@cache
def fingerprint() -> str:
    """Return the parsed project's name in the cache, which changes with any file or with dbt."""
    from importlib.metadata import version

    digest = hashlib.sha256(f"{version('dbt-core')} {version('dbt-duckdb')}".encode())
    for path in sorted(PROJECT.rglob("*")):
        if path.suffix in (".sql", ".yml") and not path.name.startswith("."):
            digest.update(path.relative_to(PROJECT).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()[:20]


@cache
def cache_folder() -> Path:
    """Return a folder outside the package, which may be read-only."""
    from platformdirs import user_cache_path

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


@cache
def _models() -> dict[str, Path]:
    return {path.stem: path for path in (PROJECT / "models").rglob("*.sql")}


@cache
def _macros() -> dict[str, str]:
    paths = sorted((PROJECT / "macros").rglob("[!.]*.sql"))
    return {macro[1]: macro[0] for path in paths for macro in _MACRO.finditer(_bare_sql(path))}


def _is_kept(model: str) -> bool:
    """Tell whether the model's table outlives a batch, and so belongs to a target."""
    path = _models()[model]
    return path.parent.name == "marts" or "materialized='partitions'" in _bare_sql(path)


@cache
def _bare_sql(path: Path) -> str:
    text = path.read_text(encoding="utf-8")
    return _COMMENT_OR_SPACE.sub(lambda found: found[1] or " ", text).strip()
