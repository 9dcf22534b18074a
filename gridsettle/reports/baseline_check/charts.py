"""A site's three charts."""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import datetime, time
from decimal import Decimal

from gridsettle.reports.baseline_check.advice import METHOD_NAMES
from gridsettle.reports.html import Chart, Colour, Figure
from gridsettle.reports.translation import say, spoken
from gridsettle.schemas.market_time import days_between
from gridsettle.schemas.site_assessment import Assessment, Offer
from gridsettle.schemas.site_history import Variant

DAYS_IN_VIEW = 21
CURVE_STEPS = 200
HOUR_MS = 3_600_000
LINES: dict[Variant, dict[str, str]] = {
    Variant.ADJUSTED: {"color": Colour.BLUE},
    Variant.UNADJUSTED: {"color": Colour.ORANGE, "dash": "dash"},
    Variant.MAX_BASE_LOAD: {"color": Colour.GREEN, "dash": "dashdot"},
}
GUIDE = {"color": Colour.GREY, "width": 1, "dash": "dot"}


def load_chart(site: Assessment) -> Chart:
    known = {day.day: day for day in site.trial.days}
    span = list(days_between(min(known), max(known)))
    variant = site.better_baseline
    figure = Figure()
    for name, colour, values in (
        (say("load"), Colour.INK, {d: own.load_kwh for d, own in known.items()}),
        (
            say(METHOD_NAMES[variant]),
            LINES[variant]["color"],
            {d: own.expected_kwh(variant) for d, own in known.items()},
        ),
    ):
        figure.add_scatter(
            name=name,
            x0=datetime.combine(span[0], time()),
            dx=HOUR_MS,
            y=[_drawn(kwh) for day in span for kwh in values.get(day, [None] * 24)],
            mode="lines",
            line={"color": colour, "width": 1.4},
        )
    view = [span[-DAYS_IN_VIEW:][0], datetime.combine(span[-1], time(23))]
    slider = {"visible": True, "thickness": 0.14}
    figure.update_xaxes(type="date", range=view, rangeslider=slider, hoverformat="%a %F %H:%M")
    if spoken() == "ru":  # Plotly names the months only in English
        figure.update_xaxes(tickformat="%d.%m", hoverformat="%d.%m.%Y %H:%M")
    figure.update_yaxes(title=say("kWh in the hour"), rangemode="tozero")
    caption = say(
        "Working days that have data and a baseline, by the hour's start, Moscow time. "
        "The strip below is the whole history: drag its window."
    )
    return Chart(say("Load and baseline"), figure, caption, height_px=380)


def rrmse_chart(site: Assessment) -> Chart:
    figure = Figure()
    for variant, months in site.trial.months.items():
        figure.add_scatter(
            name=say(METHOD_NAMES[variant]),
            x=[f"{month.month:%Y-%m}" for month in months],
            y=[month.rrmse for month in months],
            mode="lines+markers",
            line=LINES[variant],
        )
    latest = site.trial.months[Variant.ADJUSTED][-1].rrmse_limit
    limit = {
        "text": say("limit {limit}", limit=latest),
        "textposition": "start",
        "yanchor": "bottom",
    }
    figure.add_shape(_across(latest), line=GUIDE | {"color": Colour.VERMILION}, label=limit)
    figure.update_xaxes(type="category")
    figure.update_yaxes(
        title="RRMSE",
        hoverformat=".3f",
        autorangeoptions={"include": [0, latest * 1.2]},
    )
    caption = say(
        "A month is tested on the 20 days before it, and earns nothing at or above the limit."
    )
    return Chart(say("RRMSE by month"), figure, caption, height_px=280)


def odds_chart(site: Assessment, offer: Offer) -> Chart:
    assert offer.capacity_kw
    reliable = [odds.reliable_cut_kw or 0 for odds in site.odds.values()]
    widest_kw = max(2 * offer.capacity_kw, *reliable) * Decimal("1.1")
    steps = {widest_kw * step / CURVE_STEPS for step in range(CURVE_STEPS + 1)}
    cuts_kw: Sequence[Decimal] = sorted({*steps, offer.capacity_kw})
    figure = Figure()
    for variant, odds in site.odds.items():
        figure.add_scatter(
            name=say(METHOD_NAMES[variant]),
            x=[float(cut) for cut in cuts_kw],
            y=[round(bisect_right(odds.needed_cuts_kw, cut) / odds.cases, 4) for cut in cuts_kw],
            mode="lines",
            line=LINES[variant] | {"shape": "hv", "simplify": False},
        )
    capacity_kw = float(offer.capacity_kw)
    figure.add_shape(
        {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "x0": capacity_kw, "x1": capacity_kw},
        line=GUIDE,
        label={"text": say("capacity"), "textposition": "start", "textangle": 0, "xanchor": "left"},
    )
    figure.add_shape(_across(offer.reliability_percent / 100), line=GUIDE)
    figure.update_xaxes(title=say("real cut, kW"), hoverformat=".1f")
    figure.update_yaxes(
        title=say("events met"), tickformat=".0%", hoverformat=".1%", range=[0, 1.03]
    )
    caption = say(
        "A cut of 0 is noise alone. The dotted level is the reliability asked for, {share}%.",
        share=offer.reliability_percent,
    )
    return Chart(say("Events met, by the size of the real cut"), figure, caption)


def _across(level: float) -> dict[str, object]:
    return {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": level, "y1": level}


def _drawn(kwh: Decimal | None) -> float | None:
    return None if kwh is None else round(float(kwh), 3)
