"""Lets late messages count."""

from datetime import UTC, date, datetime
from typing import Annotated

import typer

from gridsettle.cli.options import ByOption, HomeOption, day_option, open_home, signer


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
    from gridsettle.cli.output import tell
    from gridsettle.ledger.replay import open_ledger
    from gridsettle.ledger.rule_versions import RuleVersion
    from gridsettle.services.intake import waivers
    from gridsettle.store import slices

    if not reason.strip():
        raise typer.BadParameter("Say why the deadline is waived.", param_hint="--reason")
    if not prefixes and not downtime:
        raise typer.BadParameter("Name a message by its SHA-256, or give --downtime.")
    target = open_home(home)
    with open_ledger(target, RuleVersion.current(target)) as warehouse:
        named = [waivers.message_by_prefix(warehouse, prefix) for prefix in prefixes or ()]
        named += waivers.late_through_downtime(warehouse, downtime) if downtime else []
        new = waivers.waive(warehouse, named, reason.strip(), signer(by), datetime.now(UTC))
        stale = slices.stale_days(warehouse, ["settlement"])
    for sha256 in dict.fromkeys(named):
        tell(f"Waived {sha256}." if sha256 in new else f"{sha256} was waived before.")
    if not named:
        tell(f"No file was made late by a downtime that ended on {downtime}.")
    if stale:
        months = ", ".join(f"{month:%Y-%m}" for month in stale)
        tell(f"Stale until the next `gridsettle run`: {months}.")
