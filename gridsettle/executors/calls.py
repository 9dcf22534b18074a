"""A call and its outcome travel as bytes, so that every kind of worker treats them alike."""

import pickle
import traceback
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any, Self, TypeVar

from gridsettle.schemas.errors import GridsettleError

Result = TypeVar("Result")


class WorkerError(GridsettleError):
    """The workers failed, and not the work: it can be done again."""

    @classmethod
    def of_cluster(cls, address: str, cause_and_mend: str) -> Self:
        return cls(
            f"The Dask cluster at {address} {cause_and_mend}, and run the command again. "
            'To work on this machine instead, set scheduler = "" under [workers] in '
            "gridsettle.toml, or give `clear` --scheduler ''."
        )


class Workers(Executor, ABC):
    at_once: int  # how many tasks run side by side

    def submit(self, fn: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        name = getattr(getattr(fn, "func", fn), "__name__", "task").strip("_")
        return self._send(name, pickle.dumps((fn, args, kwargs), pickle.HIGHEST_PROTOCOL))

    @abstractmethod
    def _send(self, name: str, call: bytes) -> Future[Any]:
        """Has a worker `perform` the call, and gives the `result_of` its outcome."""


def perform(call: bytes) -> bytes:
    try:
        function, args, kwargs = pickle.loads(call)
        return pickle.dumps((function(*args, **kwargs), None), pickle.HIGHEST_PROTOCOL)
    except Exception as error:
        return _failure(error)


def result_of(outcome: bytes) -> Any:
    result, error = pickle.loads(outcome)
    if error is not None:
        raise error
    return result


def _failure(error: Exception) -> bytes:
    where = f"In the worker:\n{traceback.format_exc()}"
    try:
        error = pickle.loads(pickle.dumps(error))
    except Exception:  # lxml's, for one, cannot travel
        error = RuntimeError(f"{type(error).__name__}: {error}")
    error.add_note(where)
    return pickle.dumps((None, error))
