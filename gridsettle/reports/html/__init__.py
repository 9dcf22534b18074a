"""Self-contained HTML pages: one file that opens, draws and prints with no network.

A report is a template in `templates/` that extends `base.html` and uses `macros.html`, and a
function that hands `render_page` its `KeyFigure`s, `Table`s and `Chart`s.
"""

from gridsettle.reports.html.charts import Chart, Colour, Figure
from gridsettle.reports.html.page import KeyFigure, Tone, render_page

__all__ = ["Chart", "Colour", "Figure", "KeyFigure", "Tone", "render_page"]
