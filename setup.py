"""Installs each top-level folder under `gridsettle`, so no generic name reaches site-packages."""

from pathlib import Path

from setuptools import setup

LAYERS = [
    "schemas",
    "parsers",
    "models",
    "store",
    "transforms",
    "reports",
    "demo",
    "orchestration",
    "cli",
]

setup(
    package_dir={"gridsettle": "gridsettle"} | {f"gridsettle.{name}": name for name in LAYERS},
    packages=["gridsettle"]
    + [
        ".".join(["gridsettle", *marker.parent.parts])
        for name in LAYERS
        for marker in sorted(Path(name).rglob("__init__.py"))
    ],
)
