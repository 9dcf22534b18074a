"""Reads a Modbus meter's serial number, power and energy counter, by its register map."""

from decimal import Decimal

from gridsettle.parsers.meters import modbus
from gridsettle.parsers.meters.values import advance, check_serial_number, scaled
from gridsettle.polling.visit import Visit
from gridsettle.schemas.polling import MeterProtocol, PollError, Quantity, Register


async def read_modbus_meter(visit: Visit) -> None:
    """Fill in the visit's poll, or raise `PollError` for what stopped it."""
    meter, poll = visit.meter, visit.poll
    power, energy = visit.registers[Quantity.POWER], visit.registers.get(Quantity.ENERGY)
    identified = await _identify(visit)
    number = await _read(visit, power, identified)
    counter = await _read(visit, energy, identified) if energy else None

    poll.power_kw = scaled(number, power.scale * meter.ratio)
    if energy and counter is not None:
        factor, before = energy.scale * meter.ratio, visit.bookmark.counter
        poll.counter, poll.counter_kwh = counter, scaled(counter, factor)
        if before is not None:
            moved = advance(before, counter, modbus.modulus_of(energy), poll)
            poll.counted_kwh = scaled(moved, factor)
    for register, value in ((power, poll.power_kw), (energy, poll.counter_kwh)):
        if register and value is None:
            raise PollError("register-without-value", address=register.address)


async def _identify(visit: Visit) -> modbus.Answer | None:
    """Check the serial number, and return the answer that gave it."""
    if not (serial := visit.registers.get(Quantity.SERIAL_NUMBER)):
        visit.poll.note("serial-number-unchecked")
        return None
    answer = await _ask(visit, serial)
    found = modbus.number_in(answer, serial)
    check_serial_number("" if found is None else f"{found:f}", visit.meter.serial_number)
    return answer


async def _read(
    visit: Visit, register: Register, identified: modbus.Answer | None
) -> Decimal | None:
    answer = await _ask(visit, register)
    number = modbus.number_in(answer, register)
    if identified and visit.meter.protocol is MeterProtocol.MODBUS_RTU:
        # An RTU answer does not name its register, so one answer too many would shift the rest.
        # A value counts only if it stands between two answers that give the serial number.
        serial = visit.registers[Quantity.SERIAL_NUMBER]
        if answer == identified or await _ask(visit, serial) != identified:
            raise PollError("answers-out-of-step")
    return number


async def _ask(visit: Visit, register: Register) -> modbus.Answer:
    is_tcp, unit = visit.meter.protocol is MeterProtocol.MODBUS_TCP, visit.meter.bus_address or 0
    transaction = next(visit.bus.numbers) % 0xFFFF + 1 if is_tcp else 0

    def accept(frame: bytes) -> modbus.Answer | None:
        answer = modbus.decode(frame, is_tcp)
        return answer if (answer.unit, answer.transaction) == (unit, transaction) else None

    framing = modbus.TCP_FRAMING if is_tcp else modbus.RTU_FRAMING
    return await visit.bus.ask(modbus.request(register, unit, transaction), framing, accept)
