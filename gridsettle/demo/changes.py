"""What changes in the pilot's month: a meter is replaced, a device joins, and a file is withdrawn.

None of them moves the month's cost.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta

from gridsettle.demo.pilot import Pilot
from gridsettle.demo.plot import MONTH
from gridsettle.demo.portfolio import tax_number
from gridsettle.demo.traffic import PilotMessage
from gridsettle.parsers.messages.writing import PointValues, write_availability, write_metering
from gridsettle.schemas.market_time import days_between, due_at
from gridsettle.schemas.messages import DeviceDeclaration, Kind, ObjectDeclaration
from gridsettle.schemas.registry import Device, Meter, Method

REPLACED_ON, JOINS_ON, SLIP_ON = (MONTH.replace(day=day) for day in (10, 22, 24))
WITHDRAWN_FILE = "sent_in_error.xml"
JOINER_KWH = 60
# Only codes are edited, so the text may be in any encoding that keeps ASCII.
BYTE_FOR_BYTE = "latin-1"


def with_changes(pilot: Pilot) -> Pilot:
    """Return the pilot with the three changes, all at its first object."""
    registry = pilot.registry
    old, device = registry.meters[0], registry.device_by_id[registry.meters[0].device_id]
    new = old._replace(point_code=f"9{old.point_code[1:]}", start_date=REPLACED_ON)
    joiner = Device(
        f"{tax_number(98)}01", device.object_id, "Новая линия", Method.BASELINE, start_date=JOINS_ON
    )
    added = Meter(joiner.device_id, f"8{old.point_code[1:]}", old.channel, 1)
    meters = [old._replace(end_date=REPLACED_ON - timedelta(1)), new, *registry.meters[1:], added]
    sender = registry.owner_of_device(device)
    messages = [
        *(_rewritten(message, sender, old, new, joiner, added) for message in pilot.messages),
        *_history(sender, added),
        _slip(sender, device),
    ]
    changed = replace(registry, devices=[*registry.devices, joiner], meters=meters)
    return Pilot(changed, sorted(messages, key=lambda m: (m.received_at, m.name)), pilot.month)


def _rewritten(
    message: PilotMessage, sender: str, old: Meter, new: Meter, joiner: Device, added: Meter
) -> PilotMessage:
    """Return the message as its sender would have written it after the changes."""
    kind, owner, written_day, _ = message.name.split("_")
    day, text = date.fromisoformat(written_day), message.content.decode(BYTE_FOR_BYTE)
    if owner != sender:
        return message
    if kind == Kind.METERING and day >= REPLACED_ON:
        text = text.replace(f'code="{old.point_code}"', f'code="{new.point_code}"')
    if kind == Kind.METERING and day >= JOINS_ON:
        own = _metering(sender, added, day, 1).decode(BYTE_FOR_BYTE)
        point = own[own.index("    <measuringpoint") : own.index("  </area>")]
        text = text.replace("  </area>", f"{point}  </area>")
    if kind == Kind.AVAILABILITY and day >= JOINS_ON:
        opening = f'<object id="{joiner.object_id}" ready="1">'
        text = text.replace(opening, f'{opening}<equipment id="{joiner.device_id}" ready="1"/>')
    return replace(message, content=text.encode(BYTE_FOR_BYTE))


def _history(sender: str, added: Meter) -> Iterator[PilotMessage]:
    """Yield the joiner's days before its contract, all sent at once: history has no deadline."""
    sent_at = due_at(Kind.METERING, JOINS_ON - timedelta(1))
    assert sent_at
    for day in days_between(MONTH - timedelta(61), JOINS_ON - timedelta(1)):
        yield PilotMessage(f"history_{day:%Y%m%d}.xml", _metering(sender, added, day, 3), sent_at)


def _metering(sender: str, meter: Meter, day: date, number: int) -> bytes:
    created_at = due_at(Kind.METERING, day)
    assert created_at
    point = PointValues(meter.point_code, "Новая линия", {meter.channel: [JOINER_KWH] * 48})
    return write_metering(
        sender_inn=sender,
        sender_name=sender,
        day=day,
        number=number,
        created_at=created_at,
        points=[point],
    )


def _slip(sender: str, device: Device) -> PilotMessage:
    unready = ObjectDeclaration(
        device.object_id, False, [DeviceDeclaration(device.device_id, False)]
    )
    content = write_availability(aggregator_id=sender, day=SLIP_ON, number=99, objects=[unready])
    sent_at = due_at(Kind.AVAILABILITY, SLIP_ON)
    assert sent_at
    return PilotMessage(WITHDRAWN_FILE, content, sent_at)
