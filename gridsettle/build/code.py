"""Fingerprints the code behind a target, without its comments, docstrings and layout."""

import ast
import hashlib
import re
import sys
from collections.abc import Iterator
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path

from gridsettle.build.dbt import project
from gridsettle.build.targets import DbtModels, Target


@cache
def fingerprint(target: Target) -> str:
    """Return a digest that changes with the code of the target, or of any target that it needs.

    It is kept for the life of the process, like the code that is loaded.
    """
    if target.is_journalled:
        return "journalled"
    texts = [*_own_code(target), *(fingerprint(need.target) for need in target.needs)]
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:20]


def modules_of(target: Target) -> dict[str, Path]:
    """Return a target's modules, and what they import of `models` and of each other."""
    own = [] if isinstance(target.build, DbtModels) else [target.build.__module__]
    followed = ("gridsettle.models", *target.code)
    found: dict[str, Path] = {}
    waiting = [*own, *target.code]
    if lost := [name for name in waiting if _source_of(name) is None]:
        raise ModuleNotFoundError(f"{target} declares {lost[0]}, and there is no such module.")
    while waiting:
        if (name := waiting.pop()) not in found and (path := _source_of(name)):
            found[name] = path
            waiting += [each for each in _imports(path) if each.startswith(followed)]
    return found


def _own_code(target: Target) -> Iterator[str]:
    if isinstance(target.build, DbtModels):
        yield from project.sql_behind(target.tables)
    yield from (_bare_python(path) for _, path in sorted(modules_of(target).items()))


def _source_of(module: str) -> Path | None:
    """Find a module's file without importing it."""
    first, *rest = module.split(".")
    spec = sys.modules[first].__spec__
    for name in rest:
        if spec is None or spec.submodule_search_locations is None:
            return None
        loaded = sys.modules.get(f"{spec.name}.{name}")
        folders = list(spec.submodule_search_locations)
        spec = loaded.__spec__ if loaded else PathFinder.find_spec(f"{spec.name}.{name}", folders)
    return Path(spec.origin) if spec and spec.origin else None


def _imports(path: Path) -> Iterator[str]:
    """Yield every name that a file imports from, or imports, as either may be a module."""
    for module, names in re.findall(r"^ *from ([\w.]+) import (.+)", _bare_python(path), re.M):
        yield module
        yield from (f"{module}.{name.split()[0]}" for name in names.split(","))


@cache
def _bare_python(path: Path) -> str:
    tree = ast.parse(path.read_bytes())
    _drop_docstrings(tree)
    return ast.unparse(tree)


def _drop_docstrings(node: ast.AST) -> None:
    if isinstance(body := getattr(node, "body", None), list):
        body[:] = [
            statement
            for statement in body
            if not (isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant))
        ]
        for statement in body:
            _drop_docstrings(statement)
