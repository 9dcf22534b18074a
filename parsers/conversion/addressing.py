"""Whose values they are: sender, point and channel, as stated or from the registry."""

from collections.abc import Sequence
from dataclasses import dataclass

from gridsettle.parsers.conversion.half_hours import Channel
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.registry import Registry

ACTIVE_IN = "01"
CHOICES_SHOWN = 10


@dataclass(frozen=True)
class Addressing:
    """One point or channel holds for every column; several go with the columns in order."""

    registry: Registry
    sender: str | None = None
    sender_name: str | None = None
    points: Sequence[str] = ()
    channels: Sequence[str] = ()

    def channels_of(self, headings: Sequence[str]) -> list[Channel]:
        points = _for_each(self.points, "--point", len(headings))
        codes = _for_each(self.channels, "--channel", len(headings))
        found = [self._channel(*each) for each in zip(headings, points, codes, strict=True)]
        if repeated := next((channel for channel in found if found.count(channel) > 1), None):
            raise GridsettleError(
                f"Several columns would be written as {repeated}. "
                "Give a --point or a --channel for each --column."
            )
        return found

    def sender_of(self, channels: Sequence[Channel]) -> tuple[str, str]:
        """The tax number and the name."""
        sender = self.sender
        if sender is None:
            sent = {(channel.point_code, channel.code) for channel in channels}
            registered = self.registry.objects_by_channel
            owners = [name for name, own in registered.items() if own.keys() & sent]
            owners = owners or list(self.registry.aggregator_by_id)
            if len(owners) != 1:
                hint = f", one of: {', '.join(owners)}" if owners else ""
                raise GridsettleError(f"Give --sender, the aggregator's tax number{hint}.")
            sender = owners[0]
        known = self.registry.aggregator_by_id.get(sender)
        return sender, self.sender_name or (known.name if known else sender)

    def point_names(self) -> dict[str, str]:
        devices = self.registry.device_by_id
        return {meter.point_code: devices[meter.device_id].name for meter in self.registry.meters}

    def _channel(self, heading: str, point: str | None, code: str | None) -> Channel:
        registered = [
            Channel(*key)
            for owner, own in self.registry.objects_by_channel.items()
            if self.sender in (None, owner)
            for key in own
        ]
        if point is None and any(channel.point_code == heading for channel in registered):
            point = heading
        fitting = {channel for channel in registered if point in (None, channel.point_code)}
        if point is not None and (code or not fitting):
            return Channel(point, code or ACTIVE_IN)
        # A reactive channel of the one point is sent, though it is not registered.
        if code and len(points := {channel.point_code for channel in fitting}) == 1:
            return Channel(points.pop(), code)
        if len(fitting) == 1:
            return fitting.pop()
        wanted = "--channel" if point else "--point, the measuring point's code,"
        choices = sorted(map(str, fitting))
        more = ", …" if len(choices) > CHOICES_SHOWN else ""
        hint = f" The registry has: {', '.join(choices[:CHOICES_SHOWN])}{more}." if choices else ""
        raise GridsettleError(f'Give {wanted} for the column "{heading}".{hint}')


def _for_each(given: Sequence[str], option: str, count: int) -> Sequence[str | None]:
    if len(given) <= 1:
        return [given[0] if given else None] * count
    if len(given) != count:
        raise GridsettleError(
            f"{option} is given {len(given)} times, for {count} --column. "
            "Give it once, or for each."
        )
    return given
