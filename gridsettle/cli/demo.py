"""A synthetic home, from its inputs to its results."""

from pathlib import Path
from typing import Annotated

import typer

from gridsettle.api.demo import make_demo
from gridsettle.cli.output import showing_progress, tell


def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("gridsettle-demo"),
    seed: Annotated[int, typer.Option(help="The same seed gives the same data.")] = 2019,
) -> None:
    """Make a home with synthetic data, settle its month, and write the acts and reports."""
    tell(f"Generating synthetic data in {folder}")
    with showing_progress() as progress:
        made = make_demo(folder, seed=seed, progress=progress)
    print(f"{made.summary}Look further with:")
    for command in made.commands:
        print(f"  gridsettle --home {folder} {command}")
