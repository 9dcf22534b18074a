"""Commands about the home itself."""

from pathlib import Path
from typing import Annotated

import typer

from gridsettle.cli.options import HomeOption, checked_rules, open_home


def init(
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]")] = None, home: HomeOption = None
) -> None:
    """Make an empty home. Nothing that is already there is overwritten."""
    from gridsettle.cli.output import tell
    from gridsettle.store.home import Home

    made = Home.create(folder or home or Path())
    tell(f"{made.root} is a gridsettle home. Fill in the tables in {made.registry}.")


def serve(
    port: Annotated[int, typer.Option(min=1, max=65535, help="The UI's port.")] = 3000,
    home: HomeOption = None,
) -> None:
    """Start the Dagster UI, schedules and sensors on loopback."""
    from gridsettle.cli.output import tell
    from gridsettle.orchestration import server

    served = open_home(home)
    checked_rules(served)
    server.check_port(port)
    tell(f"Serving {served.root} at http://{server.LOOPBACK}:{port}; Ctrl-C stops it.")
    server.serve(served, port)


def backup(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="New, or an earlier backup.")],
    home: HomeOption = None,
) -> None:
    """Copy the archive, registry and settings, also while the home is in use.

    To restore, copy DIR to its new place and run `gridsettle rebuild` there.
    """
    from gridsettle.cli.output import showing_progress, tell
    from gridsettle.services.backup import back_up

    source = open_home(home)
    with showing_progress() as progress:
        copied, damaged = back_up(source, folder, progress)
    for fault in damaged:
        tell(fault)
    tell(f"Backed up to {folder}. New archived files: {copied}.")
    raise typer.Exit(int(bool(damaged)))


def rebuild(home: HomeOption = None) -> None:
    """Remake the warehouse from the archive, with every result and act."""
    from gridsettle.cli.output import showing_progress, tell
    from gridsettle.cli.results import run_days
    from gridsettle.ledger.rebuild import rebuild_ledger
    from gridsettle.services.acts import issued_acts
    from gridsettle.store import slices
    from gridsettle.store.warehouse import locked, open_warehouse

    rebuilt = open_home(home)
    rules = checked_rules(rebuilt)
    rebuilt.make_folders()
    with showing_progress() as progress:
        rebuild_ledger(rebuilt, rules, progress)
    with open_warehouse(rebuilt) as warehouse:
        covered = slices.coverage(warehouse)
        messages = warehouse.value("select count(*) from ledger.messages")
    if covered:
        # A run computes all that is stale, so the last month's brings back the others too.
        run_days(rebuilt, *max(covered.items()))
    with locked(rebuilt):
        for entry in issued_acts.issued(rebuilt):
            for kept in issued_acts.publish(rebuilt, entry, mends=True):
                tell(f"warning: a file of an act had been changed. It is kept as {kept}.")
    tell(f"Rebuilt {rebuilt.warehouse}: {messages} messages, {len(covered)} months.")
