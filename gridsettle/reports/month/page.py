"""Puts the month's report together."""

from collections import Counter
from decimal import Decimal
from typing import NamedTuple

from gridsettle.reports.causes import day_text
from gridsettle.reports.html import KeyFigure, Tone, render_page
from gridsettle.reports.html.page import shown
from gridsettle.reports.month.charts import load_chart, rrmse_chart
from gridsettle.reports.month.data import REASONS, Record, out_of, page_data, total
from gridsettle.reports.translation import month_text, say, spoken
from gridsettle.schemas.month_results import MonthResults
from gridsettle.schemas.rounding import percent


class Step(NamedTuple):
    label: str
    objects: int
    width_percent: Decimal
    remark: str


def month_page(results: MonthResults) -> str:
    objects = results.objects.records()
    lost = {
        reason
        for row in objects
        for day in row["days"]
        for reason in (day["reason"] or "").split(", ")
    }
    return render_page(
        "month.html",
        say("Demand response, {month}", month=month_text(results.month)),
        results=results,
        figures=_key_figures(results, objects),
        funnels=_funnels(results, objects),
        reasons={code: words for code, words in REASONS.items() if code in lost},
        flag_counts=Counter(flag.code for flag in results.flags),
        load_chart=load_chart(),
        rrmse_chart=rrmse_chart(results.devices, results.rrmse_limit),
        data=page_data(results),
    )


def _key_figures(results: MonthResults, objects: list[Record]) -> list[KeyFigure]:
    missed = Counter(row["status"] for row in results.missed_deadlines.records())
    flagged = len({flag.object_id for flag in results.flags if flag.object_id})
    return [
        KeyFigure(say("Cost"), total(objects, "cost"), remark=say("roubles, without VAT")),
        KeyFigure(
            say("Ready"), out_of(objects, "ready_days", "working_days"), remark=say("object-days")
        ),
        KeyFigure(
            say("Events met"),
            out_of(objects, "events_met", "events_called"),
            remark=say("binding, by object"),
        ),
        KeyFigure(
            say("Deadlines missed"),
            missed.total(),
            remark=", ".join(f"{count} {say(status)}" for status, count in sorted(missed.items())),
            tone=Tone.WARNING if missed else Tone.GOOD,
        ),
        KeyFigure(
            say("Flags"),
            len(results.flags),
            remark=say("on {part} of {whole} objects", part=flagged, whole=len(objects)),
            tone=Tone.WARNING if flagged else Tone.GOOD,
        ),
    ]


def _funnels(results: MonthResults, objects: list[Record]) -> dict[str, list[Step]]:
    funnels = {}
    for row in results.funnel.records():
        # When only some are called, a share of all the ready would wrong the others.
        called = ["called"] * (row["called"] < row["ready"])
        counts = {label: row[label] for label in ("selected", "ready", *called, "reduced")}
        funnels[say("Event of {day}", day=day_text(row["day"], spoken()))] = _steps(counts)
    ready = sum(bool(row["ready_days"]) for row in objects)
    return funnels or {say("No binding event"): _steps({"selected": len(objects), "ready": ready})}


def _steps(counts: dict[str, int]) -> list[Step]:
    steps: list[Step] = []
    for label, count in counts.items():
        remark = "" if steps else say("under contract")
        if steps and (before := steps[-1]).objects:
            remark = f"{shown(percent(count, before.objects, 1))}% {say(f'of the {before.label}')}"
        width_percent = percent(count, counts["selected"], 1) or Decimal(0)
        steps.append(Step(label, count, width_percent, remark))
    return steps
