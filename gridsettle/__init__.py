"""Settles flexibility in an electricity market.

`Home` does all that the commands do in a home, and the functions need none. What `__all__` reaches
is the public surface. Each name is imported when it is first used.
"""

import logging
from importlib import import_module
from typing import TYPE_CHECKING, Any

from gridsettle.released.hook import install as _keep_released_names

if TYPE_CHECKING:
    from gridsettle.api.acts import audit_bundle, explain_bundle, verify_bundle
    from gridsettle.api.auctions import auction
    from gridsettle.api.baseline_check import check_baseline
    from gridsettle.api.clearing import clear
    from gridsettle.api.conversion import convert
    from gridsettle.api.demo import make_demo
    from gridsettle.api.home import Home
    from gridsettle.api.load_control import control, follow_control
    from gridsettle.api.validation import validate
    from gridsettle.schemas.errors import GridsettleError, InputError, StorageError, UsageError

__all__ = [
    "GridsettleError",
    "Home",
    "InputError",
    "StorageError",
    "UsageError",
    "auction",
    "audit_bundle",
    "check_baseline",
    "clear",
    "control",
    "convert",
    "explain_bundle",
    "follow_control",
    "make_demo",
    "validate",
    "verify_bundle",
]
# Any other public name is an error class.
_MODULES = {
    "Home": "api.home",
    "auction": "api.auctions",
    "audit_bundle": "api.acts",
    "check_baseline": "api.baseline_check",
    "clear": "api.clearing",
    "control": "api.load_control",
    "convert": "api.conversion",
    "explain_bundle": "api.acts",
    "follow_control": "api.load_control",
    "make_demo": "api.demo",
    "validate": "api.validation",
    "verify_bundle": "api.acts",
}

_keep_released_names()
logging.getLogger(__name__).addHandler(logging.NullHandler())


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES.get(name, 'schemas.errors')}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
