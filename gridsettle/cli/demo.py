"""A synthetic home, from its inputs to its results."""

import shlex
import shutil
import sys
from pathlib import Path
from typing import Annotated

import typer

from gridsettle.api.demo import make_demo
from gridsettle.cli.output import showing_progress, tell
from gridsettle.portal.accounts import Accounts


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
    print("\nIn short, on synthetic data\n===========================")
    for title, outcome in made.outcomes.items():
        print(f"{title}: {outcome}")
    print(f"Reports and acts: {folder / 'reports'}")
    print("\nSign in to the portal, at http://127.0.0.1:8000, as any of:")
    for name, password in Accounts(folder).add_demo_users().items():
        print(f"  {name:<12}{password}")
    print(f"Open it with:\n  {_program()} --home {shlex.quote(str(folder))} portal")


def _program() -> str:
    """Return the command as it was started: after `make demo` it is not on the path."""
    started = sys.argv[0]
    is_off_path = Path(started).name == "gridsettle" and shutil.which("gridsettle") != started
    return shlex.quote(started) if is_off_path else "gridsettle"
