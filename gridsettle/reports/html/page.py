"""Renders a template into a page that holds all it needs."""

import base64
import hashlib
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from functools import cache
from importlib.metadata import version
from importlib.resources import files

from jinja2 import Environment, FunctionLoader, StrictUndefined
from markupsafe import Markup

from gridsettle.reports.text_tables import cell_text
from gridsettle.reports.translation import say, spoken
from gridsettle.schemas.findings import Language
from gridsettle.schemas.market_time import MOSCOW, moscow_text
from gridsettle.schemas.table import Cell, Table

# How the words of a column's name are written in its heading.
SPELLINGS = {word.lower(): word for word in ("RRMSE", "VAT", "SHA256", "ID")}
UNITS = {unit.lower(): unit for unit in ("kW", "kWh", "MW", "MWh")}


class Tone(StrEnum):
    """Colour only underlines what the words say."""

    PLAIN = "plain"
    GOOD = "good"
    WARNING = "warning"
    BAD = "bad"


@dataclass(frozen=True, slots=True)
class KeyFigure:
    label: str
    value: Cell
    unit: str = ""
    remark: str = ""
    tone: Tone = Tone.PLAIN


def render_page(template: str, title: str, **context: object) -> str:
    """Everything in `context` is escaped. Plotly is embedded once, and only if there is a chart."""
    return environment().get_template(template).render(title=title, **context)


def shown(cell: Cell) -> str:
    """A cell for the eye: digits in groups, words for yes and no, and a dash for none."""
    is_russian = spoken() is Language.RU
    match cell:
        case None:
            return "\N{EN DASH}"
        case bool():
            return say("yes") if cell else say("no")
        case int() | Decimal():
            # Four digits stay together, so a year is a year.
            number = Decimal(cell)
            digits = f"{number:,f}" if abs(number) >= 10_000 else f"{number:f}"
            text = digits.replace(",", "\N{NARROW NO-BREAK SPACE}").replace("-", "\N{MINUS SIGN}")
            return text.replace(".", ",") if is_russian else text
        case datetime() if is_russian:
            return f"{cell.astimezone(MOSCOW):%d.%m.%Y %H:%M:%S}"
        case datetime():
            return moscow_text(cell)
        case date() if is_russian:
            return f"{cell:%d.%m.%Y}"
    return cell_text(cell)


def heading(column: str) -> str:
    """`least_reduction_kwh` is "Least reduction, kWh", and `price_per_mw` "Price per MW"."""
    *words, last = column.split("_")
    is_unit = bool(words) and last in UNITS and words[-1] != "per"
    text = " ".join((SPELLINGS | UNITS).get(word, word) for word in words)
    text = f"{text}{',' * is_unit} {(SPELLINGS | UNITS).get(last, last)}".strip()
    return say(text[:1].upper() + text[1:])


def _numeric_columns(table: Table) -> list[bool]:
    return [
        any(type(row[at]) in (int, Decimal) for row in table.rows)
        for at in range(len(table.columns))
    ]


def _source(name: str) -> str:
    return (files("gridsettle.reports.html") / "templates" / name).read_text(encoding="utf-8")


@cache
def plotly_script() -> str:
    """Return the library that draws the charts, as a page with a chart holds it."""
    from plotly.offline import get_plotlyjs  # type: ignore[import-untyped]

    return str(get_plotlyjs())


def _scripts() -> list[Markup]:
    return [Markup(plotly_script()), _script("charts.js")]


def _script(name: str) -> Markup:
    return Markup(_source(name))


def _policy(scripts: list[Markup]) -> str:
    """Only these very scripts may run, and nothing may be fetched."""
    digests = (base64.b64encode(hashlib.sha256(script.encode()).digest()) for script in scripts)
    allowed = " ".join(f"'sha256-{digest.decode()}'" for digest in digests) or "'none'"
    return (
        f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; "
        "img-src data: blob:; base-uri 'none'; form-action 'none'"
    )


@cache
def environment() -> Environment:
    """Return the templates' environment, on which the portal builds its own."""
    environment = Environment(
        loader=FunctionLoader(_source),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "shown": shown,
        "heading": heading,
        "numeric": _numeric_columns,
        "script": _script,
    }
    environment.globals |= {
        "chart_scripts": _scripts,
        "policy": _policy,
        "say": say,
        "spoken": spoken,
        "version": version("gridsettle"),
    }
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    return environment
