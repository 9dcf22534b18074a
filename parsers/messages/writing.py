"""Writes the three messages as windows-1251 XML."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from io import BytesIO
from itertools import chain

from gridsettle.schemas.market_time import MOSCOW
from gridsettle.schemas.messages import Kind, Kwh, ObjectDeclaration, ObjectNotice

_CLOCK = [f"{minute // 60 % 24:02}{minute % 60:02}" for minute in range(0, 24 * 60 + 1, 30)]
HALF_HOURS = tuple((_CLOCK[index], _CLOCK[index + 1]) for index in range(48))

_PERIODS = "\n".join(
    f'        <period start="{start}" end="{end}"><value%s</value></period>'
    for start, end in HALF_HOURS
)
_ESCAPES = str.maketrans({sign: f"&#{ord(sign)};" for sign in "\t\n\r"}) | str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
)
_FORBIDDEN_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True, slots=True)
class PointValues:
    """A measuring point's 48 half-hours by channel. None is written as an empty value."""

    code: str  # `from>to` for a flow (peretok)
    name: str
    channels: Mapping[str, Sequence[Kwh | None]]  # a group or a flow has the one channel ""
    statuses: Mapping[str, Sequence[str | None]] = field(default_factory=dict)
    element: str = "measuringpoint"


def write_metering(
    *,
    sender_inn: str,
    sender_name: str,
    day: date,
    number: int,
    created_at: datetime,
    points: Iterable[PointValues],
) -> bytes:
    """A `created_at` without a zone is taken as Moscow time."""
    stamp = created_at.astimezone(MOSCOW) if created_at.tzinfo else created_at
    party = [f"    <inn>{_text(sender_inn)}</inn>", f"    <name>{_text(sender_name)}</name>"]
    body = [
        "  <datetime>",
        f"    <timestamp>{stamp:%Y%m%d%H%M%S}</timestamp>",
        "    <daylightsavingtime>0</daylightsavingtime>",
        f"    <day>{day:%Y%m%d}</day>",
        "  </datetime>",
        "  <sender>",
        *party,
        "  </sender>",
        '  <area timezone="1">',
        *party,
    ]
    lines = (line for point in points for line in _point(point))
    return _document(Kind.METERING, 2, number, chain(body, lines, ["  </area>"]))


def write_availability(
    *, aggregator_id: str, day: date, number: int, objects: Sequence[ObjectDeclaration]
) -> bytes:
    body = [f"  <date>{day:%Y%m%d}</date>", f'  <aggregator id="{_text(aggregator_id)}">']
    for declared in objects:
        body += [
            f'    <object id="{_text(declared.object_id)}" ready="{declared.is_ready:d}">',
            *(
                f'      <equipment id="{_text(device.device_id)}" ready="{device.is_ready:d}"/>'
                for device in declared.devices
            ),
            "    </object>",
        ]
    return _document(Kind.AVAILABILITY, 1, number, [*body, "  </aggregator>"])


def write_event(
    *, aggregator_id: str, day: date, number: int, occurred: bool, notices: Sequence[ObjectNotice]
) -> bytes:
    """Addressed to `aggregator_id`, and to any other aggregator that a notice names."""
    by_addressee: dict[str, list[ObjectNotice]] = {aggregator_id: []}
    for notice in notices:
        by_addressee.setdefault(notice.aggregator_id, []).append(notice)
    body = [
        f"  <eventdate>{day:%Y%m%d}</eventdate>",
        f"  <event_occured>{occurred:d}</event_occured>",
    ]
    for addressee, own_notices in by_addressee.items():
        body.append(f'  <aggregator id="{_text(addressee)}">')
        for notice in own_notices:
            body += [
                f'    <object id="{_text(notice.object_id)}">',
                f"      <reduction_needed>{notice.reduction_needed:d}</reduction_needed>",
                f"      <reduction_start>{notice.start_hour:d}</reduction_start>",
                "    </object>",
            ]
        body.append("  </aggregator>")
    return _document(Kind.EVENT, 1, number, body)


def _point(point: PointValues) -> Iterator[str]:
    codes = f'code="{_text(point.code)}"'
    if point.element == "peretok":
        source, _, target = point.code.partition(">")
        codes = f'codefrom="{_text(source)}" codeto="{_text(target)}"'
    yield f'    <{point.element} {codes} name="{_text(point.name)}">'
    for channel, values in point.channels.items():
        if len(values) != len(HALF_HOURS):
            raise ValueError(f"{point.code}/{channel} has {len(values)} half-hours, not 48")
        periods = _periods(values, point.statuses.get(channel))
        if channel:
            yield f'      <measuringchannel code="{_text(channel)}">'
            yield periods
            yield "      </measuringchannel>"
        else:
            yield periods
    yield f"    </{point.element}>"


def _periods(values: Sequence[Kwh | None], statuses: Sequence[str | None] | None) -> str:
    texts = [
        f">{value}" if isinstance(value, int) else ">" if value is None else f">{value:f}"
        for value in values
    ]
    for index, status in enumerate(statuses or ()):
        if status is not None:
            texts[index] = f' status="{_text(status)}"{texts[index]}'
    return _PERIODS % tuple(texts)


def _document(kind: Kind, version: int, number: int, body: Iterable[str]) -> bytes:
    opening = [
        '<?xml version="1.0" encoding="windows-1251"?>',
        f'<message class="{kind}" version="{version}" number="{number:d}">',
    ]
    # Line by line, so that a large message is in memory only once.
    document = BytesIO()
    for line in chain(opening, body, ["</message>"]):
        # The ASCII codec is many times faster, and nearly every line needs no more.
        document.write(
            f"{line}\n".encode("ascii" if line.isascii() else "cp1251", "xmlcharrefreplace")
        )
    return document.getvalue()


def _text(text: str) -> str:
    return _FORBIDDEN_IN_XML.sub("\ufffd", text).translate(_ESCAPES)
