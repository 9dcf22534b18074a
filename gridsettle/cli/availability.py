"""Writes an aggregator's declaration of readiness."""

from datetime import UTC, date, datetime
from typing import Annotated

import typer

from gridsettle.cli.options import (
    Format,
    FormatOption,
    HomeOption,
    checked_rules,
    day_option,
    open_home,
)
from gridsettle.cli.outgoing import (
    ForceOption,
    NumberOption,
    OutOption,
    message_path,
    write_messages,
)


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
    from gridsettle.cli.output import finding_line, print_table, tell
    from gridsettle.parsers.messages.declaring import declare, the_aggregator
    from gridsettle.parsers.messages.writing import write_availability
    from gridsettle.parsers.paths import InputFile
    from gridsettle.parsers.preflight import forecasts
    from gridsettle.schemas.messages import Kind
    from gridsettle.schemas.table import Table

    rules = checked_rules(open_home(home)).rules
    sender = the_aggregator(rules.registry, aggregator).aggregator_id
    objects = declare(rules.registry, sender, day, not_ready_object or (), not_ready_device or ())
    content = write_availability(aggregator_id=sender, day=day, number=number, objects=objects)
    path = message_path(out, Kind.AVAILABILITY, sender, day, number)
    write_messages({path: content}, force)

    rows = [
        (str(path), o.object_id, o.is_ready, len(o.devices), sum(d.is_ready for d in o.devices))
        for o in objects
    ]
    print_table(Table(("file", "object_id", "ready", "devices", "ready_devices"), rows), form)
    written = InputFile(path.name, str(path), content)
    [forecast] = forecasts(written, rules, datetime.now(UTC))
    for finding in forecast.findings:
        tell(finding_line(written.origin, finding))
