"""An object's day as a chart: its baseline, its load, and the line to stay under."""

from gridsettle.reports.html import Chart, Colour, Figure
from gridsettle.reports.translation import say
from gridsettle.schemas.object_days import Curves

HOURS = list(range(1, 25))
NAMES_SHOWN = 3


def day_chart(curves: Curves) -> Chart:
    """Draw the day in the colours of the month's report, with the event's hours shaded."""
    limits, traces = curves.stay_under_kwh, []
    expected = say("Adjusted baseline") if curves.has_baseline else say("Conditional maximum")
    for name, hours, values, line in (
        (expected, HOURS, curves.baseline_kwh, {"color": Colour.BLUE}),
        (say("Actual"), HOURS, curves.load_kwh, {"color": Colour.INK}),
        (say("Stay under"), list(limits), list(limits.values()), {"color": Colour.VERMILION}),
    ):
        if values:
            is_limit = hours is not HOURS
            traces.append(
                {
                    "type": "scatter",
                    "name": name,
                    "x": hours,
                    "y": [None if kwh is None else float(kwh) for kwh in values],
                    "mode": "lines+markers" if is_limit else "lines",
                    "line": line | {"shape": "hvh", "width": 3 if is_limit else 2.2},
                    "yhoverformat": ",.3~f",
                }
            )
    band = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "opacity": 0.2}
    band |= {"fillcolor": Colour.ORANGE, "line": {"width": 0}}
    layout = {
        "xaxis": {"title": {"text": say("Hour")}, "range": [0.5, 24.5], "dtick": 2},
        "yaxis": {"title": {"text": say("kWh")}, "rangemode": "tozero"},
        "shapes": [band | {"x0": min(limits) - 0.5, "x1": max(limits) + 0.5}] if limits else [],
        "showlegend": True,
        "template": {},
    }
    names = curves.device_names
    title = ", ".join(names) if len(names) <= NAMES_SHOWN else say("Devices: {n}", n=len(names))
    caption = say("Hour 1 is 00:00–01:00, Moscow time.")
    return Chart(title, Figure({"data": traces, "layout": layout}, _validate=False), caption)
