"""A small region as a person would write its tables."""

import re
from pathlib import Path

MANUAL = Path(__file__).parents[2] / "docs/reference/clearing-cases.md"


def valley(**changes):
    """The manual's example. A change is a table's whole text, an (old, new) pair, or None."""
    tables = dict(re.findall(r"```csv (\w+)\.csv\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL))
    for name, change in changes.items():
        if isinstance(change, tuple):
            assert change[0] in tables[name]
            change = tables[name].replace(*change)
        tables[name] = change
    return {f"{name}.csv": text.encode() for name, text in tables.items() if text is not None}


def write_folder(folder, files):
    folder.mkdir(parents=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return folder
