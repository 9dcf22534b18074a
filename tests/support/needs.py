"""Things outside the repository that some tests need."""

import os
import shutil
from pathlib import Path

import pytest


def absent(reason):
    """Skip on a developer's machine. CI must have everything, so there it is a failure."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def reference_folder():
    folder = os.environ.get("GRIDSETTLE_REFERENCE")
    if not folder or not (Path(folder) / "examples").is_dir():
        absent("GRIDSETTLE_REFERENCE does not name the folder of reference data")
    return Path(folder).resolve()


def program(name, debian_package):
    return shutil.which(name) or absent(f"{name} is missing: install Debian's {debian_package}")
