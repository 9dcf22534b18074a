"""Reads a DLMS meter: its serial number first, then its power, its clock and its profile."""

import asyncio
import os
from contextlib import suppress
from datetime import datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

from gridsettle.parsers.meters import axdr, cosem, dlms, profile
from gridsettle.parsers.meters.values import check_serial_number, scaled
from gridsettle.polling.dlms_client import DlmsClient, RefusedError
from gridsettle.polling.visit import Visit
from gridsettle.schemas.polling import PollError, malformed

# Of a profile in one session. The next session goes on from there.
PROFILE_LIMIT_BYTES = 256 * 1024
LONGEST_PASSWORD_BYTES = 64
# After these the meter is not listening, so it is not told goodbye.
_UNHEARD = ("meter-silent", "answer-cut-short", "link-dropped", "connection-refused")


async def read_dlms_meter(visit: Visit) -> None:
    """Fill in the visit's poll, or raise `PollError` for what stopped it."""
    client = DlmsClient(visit.bus, visit.meter, _password(visit.meter.password_env))
    try:
        await client.associate()
        found = cosem.read_serial_number(await client.get(cosem.SERIAL_NUMBER))
        check_serial_number(found, visit.meter.serial_number)
        await _read_power(client, visit)
        await _read_profile(client, visit)
    except PollError as error:
        if error.code not in _UNHEARD:
            await _take_leave(client)
        raise
    await _take_leave(client)


def _password(variable: str | None) -> bytes | None:
    if variable is None:
        return None
    password = os.fsencode(os.environ.get(variable, ""))
    if not 0 < len(password) <= LONGEST_PASSWORD_BYTES:
        raise PollError("password-unset", variable=variable, limit_bytes=LONGEST_PASSWORD_BYTES)
    return password


async def _take_leave(client: DlmsClient) -> None:
    with suppress(PollError):
        await client.connection.close()


async def _read_power(client: DlmsClient, visit: Visit) -> None:
    with suppress(RefusedError):
        scale = cosem.read_scale(await client.get(cosem.scaler_of(cosem.POWER)), cosem.WATT)
        number = cosem.read_number(await client.get(cosem.POWER))
        visit.poll.power_kw = scaled(number, scale * visit.meter.ratio)
    if visit.poll.power_kw is None:
        visit.poll.note("no-power")


async def _read_clock(client: DlmsClient, visit: Visit, zone: ZoneInfo) -> tuple[datetime, int]:
    """Return the meter's time, and a deviation with the sign that this meter gives it."""
    dial, deviation = cosem.read_time(await client.get(cosem.CLOCK))
    now, settings = visit.now(), visit.settings
    moment = min(profile.moments_of(dial, zone), key=lambda each: abs(each - now))
    offset_s = visit.poll.clock_offset_s = round((moment - now).total_seconds())
    if abs(offset_s) > settings.clock_limit_s:
        raise PollError("clock-far-off", seconds=offset_s, zone=zone.key)
    if abs(offset_s) > settings.clock_tolerance_s and not visit.poll.has("clock-off"):
        visit.poll.note("clock-off", seconds=offset_s)
    if deviation == cosem.NO_DEVIATION:
        deviation = -((zone.utcoffset(dial) or timedelta()) // timedelta(minutes=1))
    return moment, deviation


async def _read_profile(client: DlmsClient, visit: Visit) -> None:
    try:
        columns = cosem.read_columns(await client.get(cosem.columns_of(cosem.PROFILE_ROWS)))
    except RefusedError as error:
        if error.reason != dlms.OBJECT_UNDEFINED or visit.poll.power_kw is None:
            raise
        visit.poll.note("no-profile")
        return
    layout = profile.layout_of(columns, await client.get(cosem.PROFILE_PERIOD))
    scales, zone = await _read_scales(client, layout), ZoneInfo(visit.meter.timezone)
    meter_time, deviation = await _read_clock(client, visit, zone)
    reading = profile.Reading(
        layout,
        {channel: scale * visit.meter.ratio for channel, scale in scales.items()},
        zone,
        visit.settings.stamp,
        visit.settings.harmless_status_bits,
        since=visit.bookmark.profile_end or visit.history_start,
        until=meter_time,
        is_continued=visit.bookmark.profile_end is not None,
    )
    # Past the meter's time, so that the end is safe whatever the meter makes of an offset.
    span = profile.range_start(reading), meter_time.astimezone(zone) + timedelta(days=1)
    try:
        await _read_rows(client, visit, reading, cosem.by_range(*span, cosem.NO_DEVIATION))
    except RefusedError:
        if visit.poll.rows:
            raise
        await _read_rows(client, visit, reading, cosem.by_range(*span, deviation))


async def _read_scales(client: DlmsClient, layout: profile.Layout) -> dict[str, Decimal]:
    """Take each channel's scale from СПОДЭС's profile of scalers, or else from its register."""
    stated: dict[dlms.Attribute, axdr.Value] = {}
    with suppress(RefusedError):
        columns = cosem.read_columns(await client.get(cosem.columns_of(cosem.SCALER_ROWS)))
        match await client.get(cosem.SCALER_ROWS):
            case [list(row), *_] if len(row) == len(columns):
                stated = dict(zip(columns, row, strict=True))
    scales = {}
    for channel, column in layout.energies.items():
        scaler = cosem.scaler_of(column.register)
        value = stated.get(scaler) or await client.get(scaler)
        scales[channel] = cosem.read_scale(value, column.unit)
    return scales


async def _read_rows(
    client: DlmsClient, visit: Visit, reading: profile.Reading, selection: bytes
) -> None:
    """Keep the rows that have come even if the rest never does, so that a long history ends."""
    data, is_whole, clock = bytearray(), False, asyncio.get_running_loop().time
    try:
        async for answer in client.blocks(cosem.PROFILE_ROWS, selection):
            data += answer.data
            is_whole = answer.is_last
            if not is_whole and (
                len(data) > PROFILE_LIMIT_BYTES or clock() > visit.profile_deadline
            ):
                visit.poll.note("profile-unfinished")
                break
    finally:
        rows = axdr.decode(bytes(data)) if is_whole else axdr.leading_items(bytes(data))
        if not isinstance(rows, list):
            raise malformed("the profile is not a list of rows")
        visit.poll.rows += tuple(profile.intervals(rows, reading, visit.poll, is_whole))
