"""`gridsettle.toml` to settings."""

import re
import textwrap
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal, InvalidOperation
from difflib import get_close_matches
from typing import Any

from pydantic import BaseModel, ValidationError

from gridsettle.parsers.settings_template import as_toml
from gridsettle.parsers.tables.decoding import decode_text
from gridsettle.parsers.tables.grid import quoted
from gridsettle.parsers.tables.table import in_line_order
from gridsettle.schemas.errors import Fault, InputError
from gridsettle.schemas.home_files import SETTINGS_FILE as SETTINGS_FILE
from gridsettle.schemas.settings import Settings

LONGEST_VALUE = 96

Key = tuple[str, ...]

SECTION_LINE = re.compile(r"""\s*\[+([\w\s."'-]+)\]+\s*(?:#.*)?""")
SETTING_LINE = re.compile(r"""([\w\s."'-]+)=""")
POSITION = re.compile(r" \(at (?:line (\d+), column \d+|end of document)\)")
# What a line that is not TOML looks like, and its mend. The first that fits is given.
SYNTAX_MENDS = (
    (r"[“”«»‘’]", 'Use straight quotation marks: "text".'),
    (r"=\s*[-+]?\d+,\d+", "Write decimals with a point, as in 0.5, and a list as [16, 17]."),
    (r"(?i)=\s*(true|false|yes|no|on|off|да|нет)\b", "Write true or false, in small letters."),
    (r"=\s*[^\W\d]", 'Put text in quotation marks: "text".'),
    (r"", "Write a section as [name], and a setting as name = value."),
)
# By the start of pydantic's error type, where its own words speak of Python.
EXPECTATIONS = {
    "bool_": "It should be true or false",
    "int_": "It should be a whole number, without quotation marks",
    "decimal_type": "It should be a number",
    "decimal_parsing": "It should be a number, such as 0.5",
    "string_type": "It should be text in quotation marks",
    "tuple_type": "It should be a list in square brackets",
    "list_type": "It should be a list in square brackets",
    "too_short": "The list is too short",
    "model_type": "It should be a section, with its name in square brackets",
}


def parse_settings(content: bytes, file: str = SETTINGS_FILE) -> Settings:
    """Raises `InputError` with every fault; a file that is not TOML gives only its first."""
    text, _ = decode_text(file, content)
    # A no-break space comes along when a setting is copied from a web page.
    lines = re.split(r"\r\n?|\n", text.replace("\xa0", " "))
    try:
        stated = tomllib.loads("\n".join(lines), parse_float=Decimal)
    except (ValueError, InvalidOperation, RecursionError) as error:
        raise InputError([_syntax_fault(file, lines, error)]) from None
    try:
        return Settings.model_validate(stated)
    except ValidationError as error:
        numbers = _line_numbers(lines)
        faults = [_fault(file, numbers, detail) for detail in _causes(error.errors())]
        raise InputError(in_line_order(faults)) from None


def _syntax_fault(file: str, lines: Sequence[str], error: Exception) -> Fault:
    position = POSITION.search(str(error))
    if position is None:
        return Fault(file, None, "a value is too long or too deeply nested. Shorten it.")
    number = int(position[1] or len("\n".join(lines).rstrip().split("\n")))
    reason, line = str(error)[: position.start()], lines[number - 1].strip()
    if reason.startswith(("Cannot declare", "Cannot overwrite")):
        cause = f"{quoted(line)} repeats a section or a setting. Keep each in one place."
    else:
        mend = next(mend for shape, mend in SYNTAX_MENDS if re.search(shape, line))
        cause = f"{quoted(line)} is not valid TOML ({reason.lower()}). {mend}"
    return Fault(file, number, cause)


def _line_numbers(lines: Sequence[str]) -> dict[Key, int]:
    """Return where each section and setting is first named, which tomllib does not say.

    A section that is repeated in double brackets is filed under its number too.
    """
    numbers: dict[Key, int] = {}
    repeats: Counter[Key] = Counter()
    section: Key = ()
    for number, line in enumerate(lines, 1):
        if named := SECTION_LINE.fullmatch(line):
            key = section = _key(named[1])
            if line.lstrip().startswith("[["):
                repeats[key] += 1
                key = section = (*key, str(repeats[key] - 1))
        elif named := SETTING_LINE.match(line):
            key = section + _key(named[1])
        else:
            continue
        for length in range(1, len(key) + 1):
            numbers.setdefault(key[:length], number)
    return numbers


def _key(dotted: str) -> Key:
    return tuple(part.strip().strip("\"'") for part in dotted.split("."))


def _causes(details: Sequence[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    """A list whose items were refused is also called too short, which misleads."""
    parents = {detail["loc"][:-1] for detail in details}
    return [d for d in details if not (d["type"] == "too_short" and d["loc"] in parents)]


def _fault(file: str, numbers: Mapping[Key, int], detail: Mapping[str, Any]) -> Fault:
    key = tuple(part for part in detail["loc"] if isinstance(part, str))
    place = tuple(map(str, detail["loc"]))
    line = next(
        (numbers[place[:n]] for n in range(len(place), 0, -1) if place[:n] in numbers), None
    )
    if detail["type"] == "extra_forbidden":
        # A change takes the settings of its section.
        own = tuple(part for part in key[:-1] if part != "changes") + key[-1:]
        cause = _unknown(own, is_section=isinstance(detail["input"], dict))
    elif detail["type"] == "missing":
        cause = "this setting is missing. Add it."
    else:
        own_words = detail["msg"].removeprefix("Value error, ")
        own_words = re.sub(r"^(Decimal input|Input)", "It", own_words).replace("'", '"')
        fitting = (text for kind, text in EXPECTATIONS.items() if detail["type"].startswith(kind))
        expected = next(fitting, own_words).rstrip(".")
        shown = textwrap.shorten(as_toml(detail["input"]), LONGEST_VALUE, placeholder="...")
        cause = f"{shown} is not allowed. {expected[:1].upper()}{expected[1:]}."
    return Fault(file, line, cause, ".".join(key) or None)


def _unknown(key: Key, is_section: bool) -> str:
    kind = "section" if is_section else "setting"
    known = [other for other, has_parts in _keys(Settings()) if has_parts == is_section]
    # A name in this section comes last, so that it wins over its namesake elsewhere.
    by_name = {other[-1]: other for other in sorted(known, key=lambda k: k[:-1] == key[:-1])}
    close = get_close_matches(key[-1].lower(), by_name, 1)
    if not close:
        here = ", ".join(other[-1] for other in known if other[:-1] == key[:-1])
        return f"there is no such {kind}. Remove it" + (
            f", or use one of: {here}." if here else "."
        )
    *section, name = by_name[close[0]]
    if tuple(section) == key[:-1]:
        return f"there is no such {kind}. Did you mean {name}?"
    home = f"[{'.'.join(section)}]" if section else "no section"
    return f"there is no such {kind} here. Did you mean {name}? It belongs under {home}."


def _keys(section: BaseModel, path: Key = ()) -> Iterator[tuple[Key, bool]]:
    for name, value in section:
        yield (*path, name), isinstance(value, BaseModel)
        if isinstance(value, BaseModel):
            yield from _keys(value, (*path, name))
