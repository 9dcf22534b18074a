"""The charts of a cleared day. None grows with the number of units, and all are bounded."""

from collections import defaultdict

import numpy as np

from gridsettle.reports.clearing.unusual_prices import Floats, bus_prices, usual_price
from gridsettle.reports.html import Chart, Colour, Figure
from gridsettle.reports.translation import say
from gridsettle.schemas.clearing.case import Case, Unit, UnitKind
from gridsettle.schemas.clearing.outcome import Clearing, Way

MOST_FUELS = 6
MOST_PROVINCES = 8
MOST_BUSES = 150
MOST_LINES = 14
MOST_UNITS = 30
PALE = "#d9dfe6"
# From the bottom of the stack. The thermal fuels go beneath them.
KIND_COLOURS = {
    UnitKind.FIXED: "#c9b99b",
    UnitKind.HYDRO: Colour.BLUE,
    UnitKind.WIND: Colour.GREEN,
    UnitKind.SOLAR: "#f3c845",
    UnitKind.STORAGE: Colour.SKY,
}
FUEL_COLOURS = ("#6b5b95", "#4a5563", "#d98c4a", "#a8553a", Colour.PURPLE, Colour.GREY)
CHEAP, USUAL, DEAR = "#2f86b8", "#f4f1ea", "#c2490a"


def dispatch_chart(case: Case, clearing: Clearing) -> Chart:
    if case.periods == 1:
        return _unit_chart(case, clearing)
    schedule, figure = clearing.dispatch.schedule, Figure()
    layers = _layers(case, clearing)
    if case.infeeds:
        layers.append(
            (say("Infeeds"), "#7fa6a0", np.sum(list(schedule.infeed_mw.values()), axis=0))
        )
    for name, colour, mw in layers:
        if np.abs(mw).max() > 0.05:
            figure.add_bar(name=name, **_by_period(mw, 1), marker_color=colour)
    curtailed = np.zeros(case.periods)
    for unit in case.units:
        if unit.kind.is_renewable:
            curtailed += np.subtract(unit.max_mw, schedule.mw[unit.unit_id])
    if curtailed.max() > 0.05:
        hatched = {"shape": "/", "fgcolor": Colour.GREEN, "bgcolor": "white", "size": 5}
        figure.add_bar(name=say("Curtailed"), **_by_period(curtailed, 1), marker_pattern=hatched)
    figure.add_scatter(
        name=say("Load"),
        **_by_period(np.sum([bus.load_mw for bus in case.buses], axis=0), 1),
        mode="lines+markers",
        line={"color": Colour.INK, "width": 1.5},
        marker_size=4,
    )
    if schedule.declined_mw:
        declined = np.sum(list(schedule.declined_mw.values()), axis=0)
        hatched = {"shape": "x", "fgcolor": Colour.GREY, "bgcolor": "white", "size": 5}
        figure.add_bar(name=say("Bids declined"), **_by_period(declined, 1), marker_pattern=hatched)
    figure.update_layout(barmode="relative", bargap=0.08, legend_traceorder="normal")
    figure.update_yaxes(title=say("MW"), hoverformat=",.1f")
    caption = say("Pumping is below the axis.") if any(unit.storage for unit in case.units) else ""
    return Chart(say("Output by source"), _with_periods(figure, case), caption, height_px=400)


def _unit_chart(case: Case, clearing: Clearing) -> Chart:
    """One period makes no stack."""
    mw, figure = clearing.dispatch.schedule.mw, Figure()
    units = sorted(case.units, key=lambda unit: -mw[unit.unit_id][0])[:MOST_UNITS]
    names = [unit.unit_id for unit in units]
    figure.add_bar(name=say("Maximum"), x=names, y=[u.max_mw[0] for u in units], marker_color=PALE)
    figure.add_bar(
        name=say("Output"), x=names, y=[mw[n][0] for n in names], marker_color=Colour.BLUE
    )
    figure.update_xaxes(type="category", title=say("unit")).update_yaxes(
        title=say("MW"), hoverformat=",.1f"
    )
    figure.update_layout(barmode="overlay")
    caption = say("The {n} of {whole} units that give most.", n=len(units), whole=len(case.units))
    return Chart(say("Output by unit"), figure, caption * (len(units) < len(case.units)))


def _layers(case: Case, clearing: Clearing) -> list[tuple[str, str, Floats]]:
    def output(units: list[Unit]) -> Floats:
        mw = clearing.dispatch.schedule.mw
        return sum((np.array(mw[unit.unit_id]) for unit in units), np.zeros(case.periods))

    by_fuel: dict[str, list[Unit]] = defaultdict(list)
    for unit in case.units:
        if unit.kind is UnitKind.THERMAL:
            by_fuel[unit.fuel or say("Thermal")].append(unit)
    fuels = sorted(
        ((fuel, output(units)) for fuel, units in by_fuel.items()), key=lambda f: -f[1].sum()
    )
    if len(fuels) > MOST_FUELS:
        rest = np.sum([mw for _, mw in fuels[MOST_FUELS - 1 :]], axis=0)
        fuels[MOST_FUELS - 1 :] = [(say("Other fuels"), rest)]
    # The steadiest at the bottom.
    fuels.sort(key=lambda fuel: fuel[1].std() / fuel[1].mean() if fuel[1].any() else np.inf)
    colours = FUEL_COLOURS if len(fuels) > 3 else FUEL_COLOURS[1:]
    return [(fuel, colour, mw) for (fuel, mw), colour in zip(fuels, colours, strict=False)] + [
        (say(kind.capitalize()), colour, output([unit for unit in case.units if unit.kind is kind]))
        for kind, colour in KIND_COLOURS.items()
    ]


def province_price_chart(case: Case, clearing: Clearing) -> Chart:
    prices, figure = bus_prices(case, clearing), Figure()
    if len(case.buses) > 1:
        edge = {"mode": "lines", "line": {"width": 0, "shape": "hvh"}, "showlegend": False}
        figure.add_scatter(
            name=say("Cheapest bus"), **_by_period(np.fmin.reduce(prices), 2), **edge
        )
        figure.add_scatter(
            name=say("Dearest bus"),
            **_by_period(np.fmax.reduce(prices), 2),
            fill="tonexty",
            fillcolor="#e9edf1",
            **edge,
        )
    provinces = list(clearing.settlement.province_prices.items())[:MOST_PROVINCES]
    for (province_id, series), colour in zip(provinces, Colour, strict=False):
        figure.add_scatter(
            name=say("Province {name}", name=province_id),
            x=list(range(1, case.periods + 1)),
            y=[None if price is None else float(price) for price in series],
            mode="lines",
            line={"color": colour, "width": 2, "shape": "hvh"},
        )
    figure.update_layout(legend_traceorder="normal")
    figure.update_yaxes(title=say("price per MWh"), hoverformat=",.2f", rangemode="tozero")
    caption = say("Weighted by load. The grey band runs from the cheapest bus to the dearest.")
    if len(case.provinces) > MOST_PROVINCES:
        caption += say(" These are the first {n}; province_prices.csv has all.", n=MOST_PROVINCES)
    return Chart(
        say("Price by province"), _with_periods(figure, case), caption * (len(case.buses) > 1)
    )


def bus_price_chart(case: Case, clearing: Clearing) -> Chart:
    prices, figure = bus_prices(case, clearing), Figure()
    known = prices[:, ~np.isnan(prices).all(axis=0)]
    apart = np.nan_to_num(np.abs(known - np.nanmedian(known, axis=0))).max(axis=1)
    chosen = sorted(np.argsort(-apart, kind="stable")[:MOST_BUSES].tolist())
    chosen.sort(key=lambda at: case.buses[at].province_id)
    bus_ids, shown = [case.buses[at].bus_id for at in chosen], prices[chosen]
    caption = ""
    if len(chosen) < len(case.buses):
        caption = say(
            "The {n} buses of {whole} whose prices stand out most. ",
            n=len(chosen),
            whole=len(case.buses),
        )
    if case.periods == 1:
        figure.add_bar(
            name=say("Price"), x=bus_ids, y=_plain(shown[:, 0], 2), marker_color=Colour.BLUE
        )
        figure.update_xaxes(type="category", title=say("bus")).update_yaxes(
            title=say("price per MWh")
        )
        return Chart(say("Price by bus"), figure, caption)
    # A few spikes would leave the rest one colour.
    least, most = np.percentile(shown[~np.isnan(shown)], [1, 99]).tolist()
    median = usual_price(shown)
    least, most = min(least, median - 1), max(most, median + 1)
    figure.add_heatmap(
        x=list(range(1, case.periods + 1)),
        y=bus_ids,
        z=_plain(shown, 2),
        zmin=least,
        zmax=most,
        colorscale=[(0, CHEAP), ((median - least) / (most - least), USUAL), (1, DEAR)],
        colorbar={"thickness": 10, "outlinewidth": 0, "title": {"text": say("per MWh")}},
        hovertemplate=say("Bus %{y}, period %{x}") + ": %{z:,.2f}<extra></extra>",
    )
    figure.update_yaxes(type="category", title=say("bus"), autorange="reversed", showgrid=False)
    figure.update_layout(hovermode="closest", margin_t=8)
    caption += say(
        "Blue is below the usual price, and red above. Stripes show where a limit parts the prices."
    )
    height_px = min(120 + 22 * len(chosen), 480)
    return Chart(say("Price by bus and period"), _with_periods(figure, case), caption, height_px)


def line_charts(case: Case, clearing: Clearing) -> list[Chart]:
    lines = [line for line in case.lines if line.limit_mw]
    if not lines:
        return []
    limits = np.array([np.broadcast_to(line.limit_mw or 0, case.periods) for line in lines], float)
    limits[limits == 0] = np.inf  # nothing flows in such a period
    series = {
        Way.PROVINCES_ALONE: (say("Provinces alone"), Colour.ORANGE),
        Way.TWO_LEVEL: (
            say("After level 2") if clearing.commitments else say("Cleared"),
            Colour.BLUE,
        ),
    }
    percent = {
        way: 100 * np.abs([measures.flows_mw[line.line_id] for line in lines]) / limits
        for way, measures in clearing.comparison.items()
        if way in series
    }
    peaks = np.max([each.max(axis=1) for each in percent.values()], axis=0)
    chosen = np.argsort(-peaks, kind="stable")[:MOST_LINES]
    by_line, by_period = Figure(), Figure()
    for way, loading in percent.items():
        name, colour = series[way]
        by_line.add_bar(
            name=name,
            x=[lines[at].line_id for at in chosen],
            y=_plain(loading.max(axis=1)[chosen], 1),
            marker_color=colour,
        )
        by_period.add_scatter(
            name=name,
            **_by_period(loading.max(axis=0), 1),
            text=[lines[at].line_id for at in loading.argmax(axis=0)],
            hovertemplate=say("%{y}%, line %{text}"),
            mode="lines",
            line={"color": colour, "width": 2, "shape": "hvh"},
        )
    for figure in (by_line, by_period):
        figure.add_hline(y=100, line={"color": Colour.VERMILION, "width": 1, "dash": "dash"})
        figure.update_yaxes(title=say("of the limit"), ticksuffix="%", rangemode="tozero")
    by_line.update_xaxes(type="category", title=say("line")).update_layout(bargap=0.3)
    caption = say("The {n} most loaded of {whole} lines.", n=len(chosen), whole=len(lines))
    charts = [
        Chart(say("Peak loading of each line"), by_line, caption * (len(chosen) < len(lines)))
    ]
    if case.periods > 1:
        charts.append(
            Chart(say("The most loaded line in each period"), _with_periods(by_period, case))
        )
    return charts


def _plain(values: Floats, places: int) -> object:
    """As lists: Plotly would write an array in base 64, eight bytes to a number."""
    return np.ma.masked_invalid(values.round(places) + 0.0).tolist()


def _by_period(values: Floats, places: int) -> dict[str, object]:
    return {"x": list(range(1, len(values) + 1)), "y": _plain(values, places)}


def _with_periods(figure: Figure, case: Case) -> Figure:
    minutes = case.period_minutes
    title = say("hour") if minutes == 60 else say("period of {n} minutes", n=minutes)
    step = -(-case.periods // 24)
    return figure.update_xaxes(
        title=title, dtick=step, range=[0.5, case.periods + 0.5], tickangle=0
    )
