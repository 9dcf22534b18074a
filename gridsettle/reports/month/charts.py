"""The month report's charts."""

from decimal import Decimal

from gridsettle.reports.html import Chart, Colour, Figure
from gridsettle.reports.html.page import shown
from gridsettle.reports.translation import say
from gridsettle.schemas.site_history import RRMSE_LIMIT
from gridsettle.schemas.table import Table

# More bars than this are thinner than a pixel or two, and slow.
MOST_BARS = 300


def load_chart() -> Chart:
    """Empty: `month_load.js` fills it."""
    caption = " ".join(
        [
            say("Event hours are shaded."),
            say("Hour 1 is 00:00–01:00, Moscow time."),
            say("A gap in a line is a day with no data or no baseline."),
        ]
    )
    return Chart(
        say("Baseline, adjusted baseline and actual load"), Figure(), caption, height_px=340
    )


def rrmse_chart(devices: Table, limit: float = RRMSE_LIMIT) -> Chart | None:
    tested = [row for row in devices.records() if row["rrmse"] is not None]
    if not tested:
        return None
    tested.sort(key=lambda row: -row["rrmse"])
    figure = Figure()
    for verdict, colour in (("ineligible", Colour.VERMILION), ("eligible", Colour.BLUE)):
        ranked = [(rank, row) for rank, row in enumerate(tested, 1) if row["verdict"] == verdict]
        trace = {
            "name": say(verdict),
            "x": [rank for rank, _ in ranked],
            "y": [row["rrmse"] for _, row in ranked],
            "hovertext": [f"{row['name']}\n{row['device_id']}" for _, row in ranked],
            "hovertemplate": "%{hovertext}<br>RRMSE %{y:.6f}<extra></extra>",
        }
        if len(tested) <= MOST_BARS:
            figure.add_bar(**trace, marker_color=colour)
        else:
            figure.add_scatter(**trace, mode="lines", fill="tozeroy", line_color=colour)
    figure.add_hline(
        limit,
        line={"color": Colour.INK, "width": 1, "dash": "dash"},
        annotation_text=say("eligible below {limit}", limit=shown(Decimal(str(limit)))),
    )
    figure.update_layout(
        barmode="overlay",
        hovermode="x",
        xaxis={"title": say("Devices, from the highest error"), "tickformat": "d"},
        yaxis={"title": "RRMSE", "rangemode": "tozero"},
    )
    if len(tested) < 10:
        figure.update_xaxes(dtick=1)
    return Chart(say("Error of the baseline over the 20 test days"), figure, height_px=260)
