"""What the aggregator's commands share: a home that is optional, and files to send."""

from pathlib import Path
from typing import Annotated

import typer

# What `Home.exists_at` looks for. Importing that would slow every check that has no home.
HOME_MARKS = ("gridsettle.toml", "archive/FORMAT")

OutOption = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Where to write; by default here.")
]
NumberOption = Annotated[
    int,
    typer.Option(
        "--number",
        min=0,
        max=2**63 - 1,
        metavar="N",
        help="The message's number. The highest wins.",
    ),
]
ForceOption = Annotated[bool, typer.Option("--force", help="Replace files of the same name.")]
