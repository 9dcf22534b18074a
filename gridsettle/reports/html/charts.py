"""Plotly figures in the pages' common look, with every label kept as plain text."""

import html
import json
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from plotly.graph_objects import Figure as Figure  # type: ignore[import-untyped]

from gridsettle.reports.translation import spoken


class Colour(StrEnum):
    """Okabe and Ito's palette, which colour-blind readers can tell apart, and two neutrals."""

    BLUE = "#0072b2"
    ORANGE = "#e69f00"
    GREEN = "#009e73"
    VERMILION = "#d55e00"
    PURPLE = "#cc79a7"
    SKY = "#56b4e9"
    INK = "#1d2733"
    GREY = "#8793a0"


_AXIS = {
    "automargin": True,
    "gridcolor": "#e9edf1",
    "linecolor": "#c5cdd6",
    "zerolinecolor": "#c5cdd6",
    "exponentformat": "none",
    "separatethousands": True,
    "title": {"standoff": 10, "font": {"size": 12, "color": "#566371"}},
}
LAYOUT = {
    "colorway": list(Colour),
    "font": {"family": "system-ui, sans-serif", "size": 12, "color": Colour.INK},
    "paper_bgcolor": "white",
    "plot_bgcolor": "white",
    "separators": ".\N{NARROW NO-BREAK SPACE}",
    "margin": {"l": 56, "r": 12, "t": 32, "b": 36},
    "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
    "hovermode": "x unified",
    "hoverlabel": {"namelength": -1, "bgcolor": "white"},
    "xaxis": _AXIS | {"showgrid": False, "showline": True, "ticks": "outside"},
    "yaxis": _AXIS,
}


@dataclass(frozen=True)
class Chart:
    """Give the figure plain text: a tag is shown as typed, and a newline breaks the line.

    Only a `hovertemplate` or `texttemplate` is markup, so never build one from users' text:
    refer to it, as in `%{fullData.name}` or `%{text}`.
    """

    title: str
    figure: Figure
    caption: str = ""
    height_px: int = 320

    def spec(self) -> dict[str, Any]:
        """What plotly.js draws."""
        figure = json.loads(self.figure.to_json())
        separators = {"separators": ",\N{NARROW NO-BREAK SPACE}"} if spoken() == "ru" else {}
        layout = figure["layout"] | {"template": {"layout": LAYOUT | separators}}
        return {"data": _as_text(figure["data"]), "layout": _as_text(layout)}


def _as_text(value: Any) -> Any:
    """Plotly reads tags and entities in any string that it shows, and `<a>` becomes a link."""
    match value:
        case str():
            return html.escape(value, quote=False).replace("\n", "<br>")
        case list():
            return [_as_text(item) for item in value]
        case dict():
            return {
                key: item if key.endswith("template") else _as_text(item)
                for key, item in value.items()
            }
    return value
