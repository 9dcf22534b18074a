"""What runs on a cluster's worker: it takes a task only from a writer that has the same code."""

import hashlib
import pickle
import sys
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from gridsettle.executors.calls import WorkerError, perform

# All that a task can reach, and the libraries that its figures and findings depend on.
PACKAGES = ("schemas", "parsers", "models", "store", "ledger", "executors")
SUFFIXES = (".py", ".xsd", ".toml")
LIBRARIES = ("highspy", "lxml", "numpy", "pyarrow", "pydantic", "pyomo", "scipy")

# Pyomo redirects the whole process's output while it solves, and HiGHS has one pool of threads.
_ONE_AT_A_TIME = threading.Lock()


@cache
def installation() -> dict[str, str]:
    """Kept from first use: a later upgrade changes the files, and not the code that is loaded."""
    digest = hashlib.sha256()
    for package in PACKAGES:
        spec = find_spec(f"gridsettle.{package}")
        assert spec
        folder = Path(str(spec.origin)).parent
        for path in sorted(path for path in folder.rglob("*") if path.suffix in SUFFIXES):
            digest.update(f"{package}/{path.relative_to(folder).as_posix()}\0".encode())
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return {
        "gridsettle code": digest.hexdigest()[:12],
        "Python": f"{sys.version_info.major}.{sys.version_info.minor}",
    } | {name: version(name) for name in LIBRARIES}


def parcel(call: bytes | None) -> bytes:
    """`pickle.loads` of it runs the task, so a scheduler passes it on without our code.

    With no call, the worker only compares its installation.
    """
    return pickle.dumps(_Parcel(installation(), call), pickle.HIGHEST_PROTOCOL)


@dataclass(frozen=True)
class _Parcel:
    writers: Mapping[str, str]
    call: bytes | None

    def __reduce__(self) -> tuple[Callable[..., bytes], tuple[object, ...]]:
        return _unpack, (self.writers, self.call)


def _unpack(writers: Mapping[str, str], call: bytes | None) -> bytes:
    own = installation()
    if other := [f"{k} {own.get(k)}, not {v}" for k, v in writers.items() if own.get(k) != v]:
        raise WorkerError(f"it has {'; '.join(other)}")
    if call is None:
        return b""
    with _ONE_AT_A_TIME:
        return perform(call)
