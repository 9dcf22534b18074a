"""Installs the five top-level folders under `gridsettle`, so no generic name reaches site-packages.

In a checkout, `gridsettle/` links to them. The wheel is built from the folders, not from the links.
"""

from pathlib import Path

from setuptools import setup

TOP_LEVEL = ["schemas", "parsers", "models", "transforms", "orchestration"]


def packages_in(folder: str) -> list[str]:
    """Return the dotted names of the packages in a folder, without following links."""
    return [".".join(marker.parent.parts) for marker in sorted(Path(folder).rglob("__init__.py"))]


setup(
    package_dir={"gridsettle": "gridsettle"} | {f"gridsettle.{name}": name for name in TOP_LEVEL},
    packages=sorted(
        {*packages_in("gridsettle")}
        | {f"gridsettle.{package}" for name in TOP_LEVEL for package in packages_in(name)}
    ),
)
