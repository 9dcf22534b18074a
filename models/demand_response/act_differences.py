"""What two versions of an act state differently. Hashes, times and signers are not compared."""

from collections.abc import Iterator
from decimal import Decimal

from gridsettle.schemas.acts import Act, ActLine, Difference, Party

MONEY = ("cost", "vat", "total")


def differences(before: Act, after: Act) -> list[Difference]:
    return [
        Difference(object_id=object_id, field=field, before=_text(field, a), after=_text(field, b))
        for object_id, field, a, b in _pairs(before, after)
        if a != b
    ]


def _pairs(before: Act, after: Act) -> Iterator[tuple[str | None, str, object, object]]:
    old, new = ({line.object_id: line for line in act.lines} for act in (before, after))
    for object_id in sorted(old.keys() | new.keys()):
        a, b = old.get(object_id), new.get(object_id)
        if a and b:
            for field in ActLine.model_fields:
                yield object_id, field, getattr(a, field), getattr(b, field)
        else:
            yield object_id, "object", a and a.name, b and b.name
            yield object_id, "cost", a and a.cost, b and b.cost
    for party in ("operator", "aggregator"):
        for field in Party.model_fields:
            was, now = (getattr(getattr(act, party), field) for act in (before, after))
            yield None, f"{party}_{field}", was, now
    for field in ("cost", "vat_percent", "vat", "total"):
        yield None, field, getattr(before, field), getattr(after, field)


def _text(field: str, value: object) -> str | None:
    if isinstance(value, Decimal):
        return f"{value if field in (*MONEY, 'volume_mw') else value.normalize():f}"
    return None if value is None else str(value)
