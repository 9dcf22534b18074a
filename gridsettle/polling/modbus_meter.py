"""Reads a Modbus meter's serial number, power and energy counter, by its register map."""

from decimal import Decimal

from gridsettle.parsers.meters import modbus
from gridsettle.parsers.meters.values import advance, check_serial_number, scaled
from gridsettle.polling.visit import Visit
from gridsettle.schemas.polling import MeterProtocol, PollError, Quantity, Register


async def read_modbus_meter(visit: Visit) -> None:
    """Fill in the visit's poll, or raise `PollError` for what stopped it."""
    meter, poll = visit.meter, visit.poll
    serial, energy = map(visit.registers.get, (Quantity.SERIAL_NUMBER, Quantity.ENERGY))
    power = visit.registers[Quantity.POWER]
    if serial:
        found = await _read(visit, serial)
        check_serial_number("" if found is None else f"{found:f}", meter.serial_number)
    else:
        poll.note("serial-number-unchecked")
    number = await _read(visit, power)
    counter = await _read(visit, energy) if energy else None
    # An RTU answer does not name its register. One answer too many would shift all that follow.
    is_rtu = meter.protocol is MeterProtocol.MODBUS_RTU
    if serial and is_rtu and await _read(visit, serial) != found:
        raise PollError("answers-out-of-step")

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


async def _read(visit: Visit, register: Register) -> Decimal | None:
    is_tcp, unit = visit.meter.protocol is MeterProtocol.MODBUS_TCP, visit.meter.bus_address or 0
    transaction = next(visit.bus.numbers) % 0xFFFF + 1 if is_tcp else 0

    def accept(frame: bytes) -> modbus.Answer | None:
        answer = modbus.decode(frame, is_tcp)
        return answer if (answer.unit, answer.transaction) == (unit, transaction) else None

    framing = modbus.TCP_FRAMING if is_tcp else modbus.RTU_FRAMING
    answer = await visit.bus.ask(modbus.request(register, unit, transaction), framing, accept)
    return modbus.number_in(answer, register)
