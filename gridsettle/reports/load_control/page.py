"""The page of `control --chart`: the corridor, the energy so far and the forecast."""

from collections.abc import Callable, Sequence
from datetime import datetime, tzinfo
from fractions import Fraction

from gridsettle.reports.html import Chart, Colour, Figure, KeyFigure, Tone, render_page
from gridsettle.reports.load_control import tables
from gridsettle.reports.translation import say
from gridsettle.schemas.load_control import Action, Decision, Delivery
from gridsettle.schemas.table import Table

CORRIDOR = "rgba(86, 180, 233, 0.25)"
MARKS = {
    Action.SHED: {"symbol": "triangle-down", "color": Colour.VERMILION, "size": 10},
    Action.RESTORE: {"symbol": "triangle-up", "color": Colour.GREEN, "size": 10},
}


def control_page(
    title: str,
    decisions: Sequence[Decision],
    minutes: int,
    zone: tzinfo,
    notes: Sequence[str] = (),
    deliveries: Sequence[Delivery] = (),
) -> str:
    """Return the page of these decisions, whose periods are `minutes` long."""
    latest = [each for each in decisions if each.period == decisions[-1].period]
    return render_page(
        "load_control.html",
        title,
        figures=key_figures(decisions[-1]),
        notes=[*notes, *tables.limit_notes(decisions)],
        charts=[period_chart(latest, minutes), _deviation_chart(decisions, minutes)],
        periods=_with_market_times(tables.period_table(decisions, zone)),
        deliveries=_with_market_times(tables.delivery_table(deliveries, zone)),
        intervals=tables.decision_table(latest, zone).without("period", "time"),
    )


def key_figures(last: Decision) -> list[KeyFigure]:
    """Return the advice of the latest decision, and the figures behind it."""
    when = say("period {period}, minute {minute}", period=last.period, minute=last.minute)
    is_over, kwh = last.is_over_limit, say("kWh")
    return [
        KeyFigure(say("Action"), say(last.action.value), remark=when),
        KeyFigure(say("Target"), tables.rounded(last.terms.target_kwh), kwh),
        KeyFigure(say("Energy so far"), tables.rounded(last.energy_kwh), kwh),
        KeyFigure(
            say("Forecast"),
            tables.rounded(last.forecast_kwh),
            kwh,
            remark=say("over the limit") if is_over else "",
            tone=Tone.BAD if is_over else Tone.PLAIN,
        ),
        KeyFigure(say("Required power"), tables.rounded(last.required_kw), say("kW")),
    ]


def _with_market_times(table: Table) -> Table:
    """As text, since the page would show a time as Moscow's."""
    rows = [
        [cell.isoformat(" ", "minutes") if isinstance(cell, datetime) else cell for cell in row]
        for row in table.rows
    ]
    return Table(table.columns, rows)


def period_chart(decisions: Sequence[Decision], minutes: int) -> Chart:
    """Return one period's energy so far, in its corridor."""
    last, figure, span = decisions[-1], Figure(), [0, minutes]
    tolerance = float(last.terms.tolerance_kwh)
    # Commands bend the norm.
    steps = list(range(minutes + 1)) if last.terms.commands else span
    norm = [float(last.terms.norm_kwh(minute, minutes)) for minute in steps]
    _corridor(figure, steps, [kwh - tolerance for kwh in norm], [kwh + tolerance for kwh in norm])
    _line(figure, say("norm"), steps, norm, Colour.BLUE, "dot")
    if last.terms.limit_kwh is not None:
        _line(figure, say("limit"), span, [float(last.terms.limit_kwh)] * 2, Colour.VERMILION)
    energies = [0, *(float(each.energy_kwh) for each in decisions)]
    _line(
        figure,
        say("energy so far"),
        [0, *(each.minute for each in decisions)],
        energies,
        Colour.INK,
    )
    if last.minute < minutes:
        ahead = [energies[-1], float(last.forecast_kwh)]
        _line(figure, say("forecast"), [last.minute, minutes], ahead, Colour.ORANGE, "dash")
    _actions(figure, decisions, lambda each: each.minute, lambda each: each.energy_kwh)
    figure.update_xaxes(title=say("minute of the period"), range=span)
    figure.update_yaxes(title=say("kWh"))
    return Chart(say("Period {n}", n=last.period), figure, height_px=420)


def _deviation_chart(decisions: Sequence[Decision], minutes: int) -> Chart:
    def at(each: Decision) -> int:
        return (each.period - 1) * minutes + each.minute

    def off_norm(each: Decision) -> Fraction:
        return each.energy_kwh - each.norm_kwh

    figure, ends = Figure(), tables.latest_by_period(decisions)
    edges = [(each.period - side) * minutes for each in ends for side in (1, 0)]
    widths = [float(each.terms.tolerance_kwh) for each in ends for _ in range(2)]
    _corridor(figure, edges, [-width for width in widths], widths)
    xs: list[float | None] = []
    ys: list[float | None] = []
    for before, each in zip([None, *decisions], decisions, strict=False):
        if before is None or before.period != each.period:
            xs += [None, (each.period - 1) * minutes]
            ys += [None, 0]
        xs.append(at(each))
        ys.append(float(off_norm(each)))
    _line(figure, say("energy less the norm"), xs, ys, Colour.INK)
    _actions(figure, decisions, at, off_norm)
    figure.update_xaxes(title=say("minutes since the first period began"))
    figure.update_yaxes(title=say("kWh"))
    return Chart(say("Distance from the norm"), figure, say("Each period starts again from zero."))


def _corridor(figure: Figure, xs: Sequence[int], low: list[float], high: list[float]) -> None:
    figure.add_scatter(
        name=say("corridor"),
        x=[*xs, *reversed(xs)],
        y=low + high[::-1],
        mode="none",
        fill="toself",
        fillcolor=CORRIDOR,
        hoverinfo="skip",
    )


def _line(
    figure: Figure,
    name: str,
    xs: Sequence[float | None],
    ys: Sequence[float | None],
    colour: Colour,
    dash: str = "solid",
) -> None:
    line = {"color": colour, "dash": dash, "width": 1.8}
    figure.add_scatter(name=name, x=xs, y=ys, mode="lines", line=line)


def _actions(
    figure: Figure,
    decisions: Sequence[Decision],
    x: Callable[[Decision], int],
    y: Callable[[Decision], Fraction],
) -> None:
    for action, marker in MARKS.items():
        if own := [each for each in decisions if each.action is action]:
            xs, ys = list(map(x, own)), [float(y(each)) for each in own]
            figure.add_scatter(name=say(action.value), x=xs, y=ys, mode="markers", marker=marker)
