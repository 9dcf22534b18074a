"""Writes the data dictionary from the tables' own definitions."""

import tomllib
from collections.abc import Iterator
from importlib.resources import files

from gridsettle.parsers.registry.layout import TABLES
from gridsettle.services.builds import open_results
from gridsettle.services.results.queries import QUERIES
from gridsettle.services.results.tables import COMPUTED, read_table
from gridsettle.store.scratch import scratch_home

COMMAND = "python -m gridsettle.services.results.dictionary > docs/reference/data-dictionary.md"
INTRODUCTION = f"""\
# Data dictionary

<!-- Made by `{COMMAND}`. -->

The tables of `show`, `export` and `Home.table`. A name ends in its unit, and money is in the
currency of its contract or market. "Stored in" is the table that `Home.connect` offers to SQL,
which has more columns, and times in UTC.
"""


def data_dictionary() -> str:
    """Return the page as Markdown. A column without a text raises `KeyError`."""
    return "\n".join([INTRODUCTION, *_result_tables(), *_registry_tables()])


def _result_tables() -> Iterator[str]:
    texts = tomllib.loads(
        files("gridsettle.schemas").joinpath("table_texts.toml").read_text("utf-8")
    )
    with scratch_home() as empty, open_results(empty) as (build, _):
        for name in sorted([*QUERIES, *COMPUTED]):
            meanings = texts["columns"] | texts["tables"][name]
            source = QUERIES[name].source if name in QUERIES else ""
            stored = f" Stored in `{source}`." if source and " " not in source else ""
            yield f"## {name}\n\n{meanings['about']}{stored}\n\n| Column | Holds |\n|---|---|"
            for column in read_table(build, name, None).table.columns:
                yield f"| `{column}` | {meanings[column]} |"
            yield ""


def _registry_tables() -> Iterator[str]:
    yield "## The registry\n\nEach column is explained in [Registry](registry.md).\n"
    yield "| File | Needs | May have |\n|---|---|---|"
    for name, columns in TABLES.items():
        needed, optional = (
            ", ".join(f"`{each.name}`" for each in columns if each.heading_required is is_needed)
            for is_needed in (True, False)
        )
        yield f"| `{name}.csv` | {needed} | {optional} |"


if __name__ == "__main__":
    print(data_dictionary())
