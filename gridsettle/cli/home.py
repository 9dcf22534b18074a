"""Commands about the home itself."""

from pathlib import Path
from typing import Annotated

import typer

from gridsettle.api.home import Home
from gridsettle.cli import interrupts
from gridsettle.cli.calling import opened
from gridsettle.cli.options import Format, FormatOption, HomeOption
from gridsettle.cli.output import print_table, tell, tell_all
from gridsettle.cli.portal import portal_beside
from gridsettle.schemas.verification import check_table


def init(
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]")] = None, home: HomeOption = None
) -> None:
    """Make an empty home. Nothing that is already there is overwritten."""
    made = Home.create(folder or home or Path()).folder
    tell(f"{made} is a gridsettle home. Fill in the tables in {made / 'registry'}.")


def serve(
    port: Annotated[int, typer.Option(min=1, max=65535, help="The UI's port.")] = 3000,
    home: HomeOption = None,
    portal_port: Annotated[int, typer.Option(min=1, max=65535, help="The portal's port.")] = 8000,
) -> None:
    """Start the Dagster UI, schedules and sensors on loopback, and the portal if it has a user."""
    interrupts.leave_to_the_command()
    with opened(home, with_progress=False) as served, portal_beside(served.folder, portal_port):
        served.serve(port)


def backup(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="New, or an earlier backup.")],
    home: HomeOption = None,
) -> None:
    """Copy the archive, registry and settings, also while the home is in use.

    To restore, copy DIR to its new place and run `gridsettle rebuild` there.
    """
    with opened(home) as source:
        copied, faults = source.backup(folder)
    tell_all(faults)
    outcome = f"Copied to {folder}, but the home is damaged" if faults else f"Backed up to {folder}"
    tell(f"{outcome}. New archived files: {copied}.")
    raise typer.Exit(int(bool(faults)))


def check(
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="Or a backup.")] = None,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
) -> None:
    """Check the journal and every file that it names, by hash. Exit 1 if any is damaged."""
    with opened(folder or home) as checked:
        found = checked.check()
    print_table(check_table(found.checks), form)
    tell(f"Damaged. Faults: {len(found.faults)}." if found.faults else "Whole.")
    raise typer.Exit(int(bool(found.faults)))


def rebuild(home: HomeOption = None) -> None:
    """Remake the warehouse from the archive, with every result and act."""
    with opened(home) as rebuilt:
        warehouse, messages, months = rebuilt.rebuild()
    tell(f"Rebuilt {warehouse}: {messages} messages, {months} months.")
