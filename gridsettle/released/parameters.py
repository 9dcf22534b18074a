"""Lets functions be called by the names that their parameters had in a release."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from types import ModuleType
from typing import Any


def accept_old_names(module: ModuleType, new_names: Mapping[str, str]) -> None:
    """Wrap each public function and method of the module that has a renamed parameter."""
    own = [
        thing
        for thing in vars(module).values()
        if inspect.isclass(thing) and thing.__module__ == module.__name__
    ]
    for holder in (module, *own):
        for name, thing in list(vars(holder).items()):
            is_own = inspect.isfunction(thing) and thing.__module__ == module.__name__
            if is_own and (name == "__init__" or not name.startswith("_")):
                setattr(holder, name, _by_either_name(thing, new_names))


def _by_either_name(function: Callable[..., Any], new_names: Mapping[str, str]) -> Any:
    signature = inspect.signature(function)
    old_names = {new: old for old, new in new_names.items() if new in signature.parameters}
    if not old_names:
        return function

    @wraps(function)
    def adapted(*arguments: Any, **named: Any) -> Any:
        return function(*arguments, **{new_names.get(k, k): v for k, v in named.items()})

    released = [
        p.replace(name=old_names.get(p.name, p.name)) for p in signature.parameters.values()
    ]
    vars(adapted)["__signature__"] = signature.replace(parameters=released)
    return adapted
