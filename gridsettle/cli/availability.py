"""Writes an aggregator's declaration of readiness."""

from datetime import date
from typing import Annotated

import typer

from gridsettle.cli.calling import opened
from gridsettle.cli.options import (
    Format,
    FormatOption,
    HomeOption,
    day_option,
)
from gridsettle.cli.outgoing import (
    ForceOption,
    NumberOption,
    OutOption,
)
from gridsettle.cli.output import finding_line, print_table, tell_all


def availability(
    day: Annotated[date, day_option(help="The delivery day, not the day of sending.")],
    aggregator: Annotated[
        str | None, typer.Option(metavar="ID", help="Needed if the registry has several.")
    ] = None,
    not_ready_object: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="With all its devices. Repeatable.")
    ] = None,
    not_ready_device: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="One device. Repeatable.")
    ] = None,
    number: NumberOption = 1,
    out: OutOption = None,
    force: ForceOption = False,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
) -> None:
    """Write an availability message. All under contract is ready, unless you say it is not."""
    with opened(home, with_progress=False) as sender:
        written = sender.write_availability(
            day,
            aggregator=aggregator,
            not_ready_objects=not_ready_object or (),
            not_ready_devices=not_ready_device or (),
            number=number,
            out=out,
            force=force,
        )
    print_table(written.objects, form)
    tell_all(finding_line(str(written.path), finding) for finding in written.findings)
