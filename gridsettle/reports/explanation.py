"""An object's month as text for a person, and as rows for a script."""

import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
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
from gridsettle.reports.translation import say, spoken
from gridsettle.schemas.rounding import round_half_away
from gridsettle.schemas.settings import DemandResponseSettings
from gridsettle.schemas.table import Cell, Table
from gridsettle.schemas.workings import DeviceInEvent, EventWorking, Losses, ObjectWorking, Source


def plain(number: Decimal) -> str:
    return f"{number.normalize():f}"


def _local(number: object) -> str:
    return str(number).replace(".", ",") if spoken() == "ru" else str(number)


def formula(working: ObjectWorking, settings: DemandResponseSettings) -> str:
    if working.ready_days < settings.least_ready_days:
        return say(
            "0, as {days} ready days are under {least}",
            days=working.ready_days,
            least=settings.least_ready_days,
        )
    events = (
        f"{plain(working.event_credit)}/{working.events_called}"
        if working.events_called
        else plain(settings.event_ratio_without_events)
    )
    return _local(
        f"{working.ready_days}/{working.working_days} × {events} × "
        f"{plain(working.duration_factor)} × {plain(working.capacity_mw)} {say('MW')}"
    )


def explanation_text(
    working: ObjectWorking, losses: Losses, settings: DemandResponseSettings
) -> str:
    met = say("events' credit") if settings.part_credit else say("events met")
    lines = [
        say(
            "Object {id}, {name}; aggregator {owner}; {month}",
            id=working.object_id,
            name=working.name,
            owner=working.aggregator_id,
            month=f"{working.month:%Y-%m}",
        ),
        "",
        say("volume = ready days/working days × {met}/binding events × k × capacity", met=met),
        f"       = {formula(working, settings)} = {_local(working.volume_mw)} {say('MW')}",
        say(
            "cost   = {price} a MW × the unrounded volume = {cost} roubles without VAT",
            price=_local(plain(working.price_per_mw)),
            cost=_local(working.cost),
        ),
    ]
    if losses.all_together:
        lines.append(
            say(
                "With no day lost and no event failed: {sum} more.", sum=_local(losses.all_together)
            )
        )
    lines += _days(working, losses)
    for event in working.events:
        lines += _event(event, losses, settings)
    for day in working.events_pending:
        lines += ["", f"{_event_title(day)}: {say('pending, as its metering is still to come')}"]
    for day, cause in working.unbound_calls.items():
        lines += [
            "",
            say(
                "No event on {day}: {why}",
                day=day_text(day, spoken()),
                why=causes_text([cause], spoken()),
            ),
        ]
    lines += [
        "",
        say("A file is named with the start of its SHA-256: see archive/files/ in the home."),
    ]
    return "".join(f"{printable(line).rstrip()}\n" for line in lines)


def explanation_table(working: ObjectWorking, losses: Losses) -> Table:
    """A row for each day and each event."""
    rows: list[Sequence[Cell]] = [
        (
            *(working.object_id, day.day, "day", day.is_ready),
            None if day.is_ready else losses.one_day,
            causes_text(day.causes, spoken()) or None,
            " ".join(source.sha256 for source in day.sources) or None,
        )
        for day in working.days
    ]
    rows += [
        (
            *(working.object_id, event.day, "event", event.is_met),
            None if event.is_met else losses.one_event,
            event_text(event, spoken()),
            event.notice.sha256,
        )
        for event in working.events
    ]
    return Table(("object_id", "day", "item", "passed", "loss", "cause", "sha256"), rows)


def _days(working: ObjectWorking, losses: Losses) -> Iterator[str]:
    yield from (
        "",
        say(
            "Ready on {part} of {whole} working days",
            part=working.ready_days,
            whole=working.working_days,
        ),
    )
    for day in working.days:
        head = f"  {day_text(day.day, spoken()):>12}  "
        if day.is_ready:
            yield f"{head}{say('ready'):11}{_sources(day.sources)}"
        else:
            yield head + say("NOT READY  which cost {sum}", sum=_local(losses.one_day))
        yield from (f"{'':27}{causes_text([cause], spoken())}" for cause in day.causes)
    for days, why in (
        (working.days_outside_contract, say("Outside the contract")),
        (working.days_pending, say("Pending")),
        (working.days_not_run, say("Not run yet")),
    ):
        if days:
            yield f"  {why}: {days_text(days, spoken())}"


def _event_title(day: date) -> str:
    return say("Event of {day}", day=day_text(day, spoken()))


def _event(event: EventWorking, losses: Losses, settings: DemandResponseSettings) -> Iterator[str]:
    outcome = (
        say("met")
        if event.is_met
        else say("FAILED, which cost {sum}", sum=_local(losses.one_event))
    )
    if event.is_met and settings.part_credit:
        outcome += say(", with a credit of {credit}", credit=_local(event.credit))
    yield from ("", f"{_event_title(event.day)}: {outcome}")
    yield f"  {say('Called by')} {_sources([event.notice])}"
    if event.is_data_withheld:
        yield "  " + say(
            "A declared device has no data, which fails the event whatever the others gave."
        )
    yield from _table(("hour", "reduction_kwh", "required_kwh", "enough"), event.hours, 2)
    for device in event.devices:
        yield ""
        if device.causes:
            yield "  " + say(
                "Device {id} does not count: {why}",
                id=device.device_id,
                why=causes_text(device.causes, spoken()),
            )
        else:
            yield from _device(device, settings)


def _device(device: DeviceInEvent, settings: DemandResponseSettings) -> Iterator[str]:
    yield "  " + say(
        "Device {id}, metered by {files}", id=device.device_id, files=_sources(device.sources)
    )
    if device.window:
        yield "    " + say("Window, and the working days passed over:")
    for day in sorted([*device.window, *device.passed_over]):
        yield f"    {day_text(day, spoken()):>12}  " + (
            _sources(device.window[day])
            if day in device.window
            else f"{say('passed over')}: {causes_text(device.passed_over[day], spoken())}"
        )
    yield f"    {basis_text(device, settings)}"
    columns = ("hour", "baseline_kwh", "adjusted_kwh", "load_kwh", "reduction_kwh")
    yield from _table(columns, device.hours, 4)


def basis_text(device: DeviceInEvent, settings: DemandResponseSettings) -> str:
    """Return how a device's baseline was adjusted, or what stands in for a baseline."""
    if device.conditional_max_kw is not None and device.max_base_load_kw is not None:
        return say(
            "Conditional maximum {maximum} kW, less the maximum "
            "base load of {base} kW if no hour exceeds that",
            maximum=_local(kwh_text(device.conditional_max_kw)),
            base=_local(kwh_text(device.max_base_load_kw)),
        )
    if device.adjustment_day and device.adjustment_kwh is not None:
        share = settings.adjustment_limit
        return say(
            "Adjustment: {kwh} kWh, by {day}; it moves an hour by {limit} at most",
            kwh=_local(kwh_text(device.adjustment_kwh)),
            day=day_text(device.adjustment_day, spoken()),
            limit=say("a fifth") if share == Decimal("0.2") else _local(f"{plain(share * 100)}%"),
        )
    if device.has_adjustment:
        or_off = "" if settings.adjust_after_day_off else say(", or a day off comes before")
        return (
            say("No adjustment: the day before is not in the window, or has no baseline") + or_off
        )
    return say("No adjustment: the registry has it off")


def _table(columns: Sequence[str], rows: Iterable[Sequence[Cell]], indent: int) -> list[str]:
    if spoken() == "ru":
        columns = [say(column) for column in columns]
    shown = [[round_half_away(c, 3) if isinstance(c, Decimal) else c for c in row] for row in rows]
    text = io.StringIO()
    write_aligned(Table(columns, shown), text)
    return [" " * indent + _local(line) for line in text.getvalue().splitlines()]


def _sources(sources: Iterable[Source]) -> str:
    return ", ".join(
        source_text(s) + (f" ({say('waived')})" if s.is_waived else "") for s in sources
    )
