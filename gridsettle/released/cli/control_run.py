"""The two ways of `control`, from a setup that is already made."""

from dataclasses import replace
from pathlib import Path

from gridsettle.api.load_control import Controlled
from gridsettle.cli import control_run
from gridsettle.cli.options import Format
from gridsettle.cli.output import tell
from gridsettle.services.load_control import steering
from gridsettle.services.load_control.control_setup import Setup

__all__ = ["follow", "replay"]


def replay(setup: Setup, path: Path, by_period: bool, form: Format) -> None:
    """Print the decisions for a whole table."""
    decided = steering.decide_table(replace(setup, warn=tell), path)
    control_run.print_decisions(Controlled(*decided, setup.zone), by_period, form)


def follow(
    setup: Setup, path: Path, journal: Path | None, idle_seconds: float | None, form: Format
) -> bool:
    """Print the decisions as readings come, and return whether every row could be used."""
    following = steering.Following(replace(setup, warn=tell), path, journal, idle_seconds)
    return control_run.print_as_decided(following, form)
