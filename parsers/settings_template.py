"""The commented `gridsettle.toml` that a new home starts with."""

import json
import textwrap
from collections.abc import Iterator, Mapping
from datetime import date, time
from decimal import Decimal
from enum import Enum

from pydantic import BaseModel

from gridsettle.schemas.editions import DatedSection
from gridsettle.schemas.settings import Settings

INTRODUCTION = """\
# Settings of this gridsettle home. Each is shown with its default.
# To change one, remove the # before it and edit its value.
"""
EDITIONS = (
    "A value here holds for the past too. To change one from a date on, end this file with "
    "[[{section}.changes]], and put `since` and the new value under that."
)
COMMENT_WIDTH = 96


def settings_template() -> str:
    return INTRODUCTION + "".join(f"{line}\n" for line in _template(Settings(), ()))


def _template(section: BaseModel, path: tuple[str, ...]) -> Iterator[str]:
    if path:
        yield from ("", f"[{'.'.join(path)}]", *_comment(type(section).__doc__))
    if isinstance(section, DatedSection):
        yield from _comment(EDITIONS.format(section=".".join(path)))
    for name, value in section:
        if not isinstance(value, BaseModel):
            yield from ("", *_comment(type(section).model_fields[name].description))
            yield f"# {name} is not set." if value is None else f"# {name} = {as_toml(value)}"
    for name, value in section:
        if isinstance(value, BaseModel):
            yield from _template(value, (*path, name))


def _comment(text: str | None) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(" ".join((text or "").split()), COMMENT_WIDTH)]


def as_toml(value: object) -> str:
    match value:
        case Enum():
            return as_toml(value.value)
        case bool():
            return str(value).lower()
        case int() | float() | Decimal():
            return str(value)
        case date() | time():
            return value.isoformat()
        case list() | tuple():
            return f"[{', '.join(map(as_toml, value))}]"
        case BaseModel():
            return as_toml({name: part for name, part in value if part is not None})
        case Mapping():
            pairs = (f"{as_toml(str(name))} = {as_toml(part)}" for name, part in value.items())
            return f"{{{', '.join(pairs)}}}"
    return json.dumps(str(value), ensure_ascii=False)
