"""Lets late messages count."""

from datetime import date
from typing import Annotated

import typer

from gridsettle.cli.calling import opened
from gridsettle.cli.options import ByOption, HomeOption, day_option
from gridsettle.cli.output import tell


def waive(
    reason: Annotated[str, typer.Option(help="Why. It is kept with the waiver.")],
    prefixes: Annotated[
        list[str] | None, typer.Argument(metavar="[SHA256]...", help="A unique start will do.")
    ] = None,
    downtime: Annotated[
        date | None, day_option(help="All files made late by our downtime that ended this day.")
    ] = None,
    by: ByOption = None,
    home: HomeOption = None,
) -> None:
    """Let late messages count. What depends on them goes stale until the next run."""
    with opened(home) as target:
        named, new, stale = target.waive(prefixes or (), reason=reason, downtime=downtime, by=by)
    for sha256 in named:
        tell(f"Waived {sha256}." if sha256 in new else f"{sha256} was waived before.")
    if not named:
        tell(f"No file was made late by a downtime that ended on {downtime}.")
    if stale:
        months = ", ".join(f"{month:%Y-%m}" for month in stale)
        tell(f"Stale until the next `gridsettle run`: {months}.")
