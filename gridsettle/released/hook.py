"""Serves released module paths and names when they are imported.

An adapter stands in for a module that is gone. If the module still exists, or has moved, the
adapter only supplies the names that it has lost, and is loaded when one of them is first used.
"""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

from gridsettle.released.moved import MOVED, RENAMED, RENAMED_PARAMETERS

PACKAGE = "gridsettle."
ADAPTERS = Path(__file__).parent


def install() -> None:
    """Put the finder before Python's own, so that it also sees the modules that still exist."""
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        old = name.removeprefix(PACKAGE)
        if old == name or old.startswith("released"):
            return None
        if new := _moved_to(old):
            return ModuleSpec(name, _Alias(old, new))  # type: ignore[arg-type]
        if not (old in RENAMED or old in RENAMED_PARAMETERS or _has_adapter(old)):
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None or spec.origin is None:
            return ModuleSpec(name, _Alias(old, f"released.{old}"))  # type: ignore[arg-type]
        spec.loader = _Supplemented(name, spec.origin)
        return spec


class _Alias:
    """Loads a module, and files it under an old path too."""

    def __init__(self, old: str, new: str) -> None:
        self._old, self._new = old, new

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, placeholder: ModuleType) -> None:
        module = sys.modules[placeholder.__name__] = import_module(PACKAGE + self._new)
        if not self._new.startswith("released.") and _has_adapter(self._old):
            _fall_back(module, self._old)


class _Supplemented(SourceFileLoader):
    """Loads a module as usual, and then gives it back the names that it has lost."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        path = module.__name__.removeprefix(PACKAGE)
        for old, new in RENAMED.get(path, {}).items():
            setattr(module, old, getattr(module, new))
        if path in RENAMED_PARAMETERS:
            from gridsettle.released.parameters import accept_old_names

            accept_old_names(module, RENAMED_PARAMETERS[path])
        if _has_adapter(path):
            _fall_back(module, path)


def _moved_to(old: str) -> str | None:
    """Return today's path of a module that has moved, by itself or with its package."""
    if old in MOVED:
        return MOVED[old]
    package, _, name = old.rpartition(".")
    if package and not _has_adapter(old) and (new := _moved_to(package)):
        parent = sys.modules.get(PACKAGE + new)
        if parent and PathFinder.find_spec(name, getattr(parent, "__path__", [])):
            return f"{new}.{name}"
    return None


def _has_adapter(old: str) -> bool:
    path = ADAPTERS.joinpath(*old.split("."))
    return path.with_suffix(".py").is_file() or (path / "__init__.py").is_file()


def _fall_back(module: ModuleType, old: str) -> None:
    """Have the module look in the adapter of `old` for any name that it lacks."""
    earlier = vars(module).get("__getattr__")
    vars(module)["__getattr__"] = partial(_lost_name, module.__name__, old, earlier)


def _lost_name(module: str, old: str, earlier: Any, name: str) -> Any:
    if not name.startswith("_"):
        adapter = import_module(f"{PACKAGE}released.{old}")
        if name in getattr(adapter, "__all__", ()):
            return getattr(adapter, name)
    if earlier:
        return earlier(name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")
