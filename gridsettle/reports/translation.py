"""Texts in the reader's language. Their English is the key to the catalogue in `russian/`."""

import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from decimal import Decimal
from functools import cache
from importlib.resources import files
from string import Formatter

from gridsettle.schemas.findings import Language

MONTH_NAMES = {
    Language.EN: "January February March April May June July August September October November "
    "December",
    Language.RU: "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь",
}

_LANGUAGE = ContextVar("language", default=Language.EN)


@contextmanager
def speaking(language: Language | str) -> Iterator[None]:
    """Have this thread write its pages in a language."""
    before = _LANGUAGE.set(Language(language))
    try:
        yield
    finally:
        _LANGUAGE.reset(before)


def spoken() -> Language:
    """Return the language in use."""
    return _LANGUAGE.get()


def say(english: str, /, **facts: object) -> str:
    """Return a text in the language in use, or else as it is, with `facts` filled in."""
    text = russian().get(english, english) if spoken() is Language.RU else english
    return _Figures().vformat(text, (), facts) if facts else text


class _Figures(Formatter):
    """Writes a fraction with the decimal mark of the language in use."""

    def format_field(self, value: object, format_spec: str) -> str:
        text = format(value, format_spec)
        has_comma = isinstance(value, float | Decimal) and spoken() is Language.RU
        return text.replace(".", ",") if has_comma else text


def month_text(month: date) -> str:
    """Return a month's name with its year."""
    return f"{MONTH_NAMES[spoken()].split()[month.month - 1]} {month.year}"


@cache
def russian(name: str | None = None) -> Mapping[str, str]:
    """Return the Russian of every English text, or of those in one file of the catalogue."""
    return {
        english: text
        for page in files(__package__).joinpath("russian").iterdir()
        if page.name.endswith(f"{name or ''}.toml")
        for english, text in tomllib.loads(page.read_text(encoding="utf-8")).items()
    }
