"""An object's month as text for a person, and as rows for a script."""

import io
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from gridsettle.reports.causes import (
    causes_text,
    day_text,
    days_text,
    event_text,
    kwh_text,
    source_text,
)
from gridsettle.reports.text_tables import printable, write_aligned
from gridsettle.schemas.rounding import round_half_away
from gridsettle.schemas.settings import DemandResponseSettings
from gridsettle.schemas.table import Cell, Table
from gridsettle.schemas.workings import DeviceInEvent, EventWorking, Losses, ObjectWorking, Source


def plain(number: Decimal) -> str:
    return f"{number.normalize():f}"


def formula(working: ObjectWorking, settings: DemandResponseSettings) -> str:
    if working.ready_days < settings.least_ready_days:
        return f"0, as {working.ready_days} ready days are under {settings.least_ready_days}"
    events = (
        f"{plain(working.event_credit)}/{working.events_called}"
        if working.events_called
        else plain(settings.event_ratio_without_events)
    )
    return (
        f"{working.ready_days}/{working.working_days} × {events} × "
        f"{plain(working.duration_factor)} × {plain(working.capacity_mw)} MW"
    )


def explanation_text(
    working: ObjectWorking, losses: Losses, settings: DemandResponseSettings
) -> str:
    met = "events' credit" if settings.part_credit else "events met"
    lines = [
        f"Object {working.object_id}, {working.name}; aggregator {working.aggregator_id}; "
        f"{working.month:%Y-%m}",
        "",
        f"volume = ready days/working days × {met}/binding events × k × capacity",
        f"       = {formula(working, settings)} = {working.volume_mw} MW",
        f"cost   = {plain(working.price_per_mw)} a MW × the unrounded volume "
        f"= {working.cost} roubles without VAT",
    ]
    if losses.all_together:
        lines.append(f"With no day lost and no event failed: {losses.all_together} more.")
    lines += _days(working, losses)
    for event in working.events:
        lines += _event(event, losses, settings)
    for day in working.events_pending:
        lines += ["", f"Event of {day_text(day)}: pending, as its metering is still to come"]
    for day, cause in working.unbound_calls.items():
        lines += ["", f"No event on {day_text(day)}: {causes_text([cause])}"]
    lines += ["", "A file is named with the start of its SHA-256: see archive/files/ in the home."]
    return "".join(f"{printable(line).rstrip()}\n" for line in lines)


def explanation_table(working: ObjectWorking, losses: Losses) -> Table:
    """A row for each day and each event."""
    rows: list[Sequence[Cell]] = [
        (
            *(working.object_id, day.day, "day", day.is_ready),
            None if day.is_ready else losses.one_day,
            causes_text(day.causes) or None,
            " ".join(source.sha256 for source in day.sources) or None,
        )
        for day in working.days
    ]
    rows += [
        (
            *(working.object_id, event.day, "event", event.is_met),
            None if event.is_met else losses.one_event,
            event_text(event),
            event.notice.sha256,
        )
        for event in working.events
    ]
    return Table(("object_id", "day", "item", "passed", "loss", "cause", "sha256"), rows)


def _days(working: ObjectWorking, losses: Losses) -> Iterator[str]:
    yield from ("", f"Ready on {working.ready_days} of {working.working_days} working days")
    for day in working.days:
        head = f"  {day_text(day.day):>12}  "
        if day.is_ready:
            yield f"{head}ready      {_sources(day.sources)}"
        else:
            yield f"{head}NOT READY  which cost {losses.one_day}"
        yield from (f"{'':27}{causes_text([cause])}" for cause in day.causes)
    for days, why in (
        (working.days_outside_contract, "Outside the contract"),
        (working.days_pending, "Pending"),
        (working.days_not_run, "Not run yet"),
    ):
        if days:
            yield f"  {why}: {days_text(days)}"


def _event(event: EventWorking, losses: Losses, settings: DemandResponseSettings) -> Iterator[str]:
    outcome = "met" if event.is_met else f"FAILED, which cost {losses.one_event}"
    if event.is_met and settings.part_credit:
        outcome += f", with a credit of {event.credit}"
    yield from ("", f"Event of {day_text(event.day)}: {outcome}")
    yield f"  Called by {_sources([event.notice])}"
    if event.is_data_withheld:
        yield "  A declared device has no data, which fails the event whatever the others gave."
    yield from _table(("hour", "reduction_kwh", "required_kwh", "enough"), event.hours, 2)
    for device in event.devices:
        yield ""
        if device.causes:
            yield f"  Device {device.device_id} does not count: {causes_text(device.causes)}"
        else:
            yield from _device(device, settings)


def _device(device: DeviceInEvent, settings: DemandResponseSettings) -> Iterator[str]:
    yield f"  Device {device.device_id}, metered by {_sources(device.sources)}"
    share = settings.adjustment_limit
    limit = "a fifth" if share == Decimal("0.2") else f"{plain(share * 100)}%"
    if device.window:
        yield "    Window, and the working days passed over:"
    for day in sorted([*device.window, *device.passed_over]):
        yield f"    {day_text(day):>12}  " + (
            _sources(device.window[day])
            if day in device.window
            else f"passed over: {causes_text(device.passed_over[day])}"
        )
    if device.conditional_max_kw is not None and device.max_base_load_kw is not None:
        yield (
            f"    Conditional maximum {kwh_text(device.conditional_max_kw)} kW, less the maximum "
            f"base load of {kwh_text(device.max_base_load_kw)} kW if no hour exceeds that"
        )
    elif device.adjustment_day and device.adjustment_kwh is not None:
        yield (
            f"    Adjustment: {kwh_text(device.adjustment_kwh)} kWh, by "
            f"{day_text(device.adjustment_day)}; it moves an hour by {limit} at most"
        )
    elif device.has_adjustment:
        or_off = "" if settings.adjust_after_day_off else ", or a day off comes before"
        yield f"    No adjustment: the day before is not in the window, or has no baseline{or_off}"
    else:
        yield "    No adjustment: the registry has it off"
    columns = ("hour", "baseline_kwh", "adjusted_kwh", "load_kwh", "reduction_kwh")
    yield from _table(columns, device.hours, 4)


def _table(columns: Sequence[str], rows: Iterable[Sequence[Cell]], indent: int) -> list[str]:
    shown = [[round_half_away(c, 3) if isinstance(c, Decimal) else c for c in row] for row in rows]
    text = io.StringIO()
    write_aligned(Table(columns, shown), text)
    return [" " * indent + line for line in text.getvalue().splitlines()]


def _sources(sources: Iterable[Source]) -> str:
    return ", ".join(source_text(s) + (" (waived)" if s.is_waived else "") for s in sources)
