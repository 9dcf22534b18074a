"""Puts the month's report together."""

from collections import Counter
from decimal import Decimal
from typing import NamedTuple

from gridsettle.reports.causes import MONTHS, day_text
from gridsettle.reports.html import KeyFigure, Tone, render_page
from gridsettle.reports.month.charts import load_chart, rrmse_chart
from gridsettle.reports.month.data import REASONS, Record, out_of, page_data, total
from gridsettle.schemas.findings import Language
from gridsettle.schemas.month_results import MonthResults
from gridsettle.schemas.rounding import percent


class Step(NamedTuple):
    label: str
    objects: int
    width_percent: Decimal
    remark: str


def month_page(results: MonthResults) -> str:
    objects = results.objects.records()
    month_name = MONTHS[Language.EN].split()[results.month.month - 1]
    lost = {
        reason
        for row in objects
        for day in row["days"]
        for reason in (day["reason"] or "").split(", ")
    }
    return render_page(
        "month.html",
        f"Demand response, {month_name} {results.month.year}",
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
        KeyFigure("Cost", total(objects, "cost"), remark="roubles, without VAT"),
        KeyFigure("Ready", out_of(objects, "ready_days", "working_days"), remark="object-days"),
        KeyFigure(
            "Events met",
            out_of(objects, "events_met", "events_called"),
            remark="binding, by object",
        ),
        KeyFigure(
            "Deadlines missed",
            missed.total(),
            remark=", ".join(f"{count} {status}" for status, count in sorted(missed.items())),
            tone=Tone.WARNING if missed else Tone.GOOD,
        ),
        KeyFigure(
            "Flags",
            len(results.flags),
            remark=f"on {flagged} of {len(objects)} objects",
            tone=Tone.WARNING if flagged else Tone.GOOD,
        ),
    ]


def _funnels(results: MonthResults, objects: list[Record]) -> dict[str, list[Step]]:
    funnels = {}
    for row in results.funnel.records():
        # When only some are called, a share of all the ready would wrong the others.
        called = ["called"] * (row["called"] < row["ready"])
        counts = {label: row[label] for label in ("selected", "ready", *called, "reduced")}
        funnels[f"Event of {day_text(row['day'])}"] = _steps(counts)
    ready = sum(bool(row["ready_days"]) for row in objects)
    return funnels or {"No binding event": _steps({"selected": len(objects), "ready": ready})}


def _steps(counts: dict[str, int]) -> list[Step]:
    steps: list[Step] = []
    for label, count in counts.items():
        remark = "" if steps else "under contract"
        if steps and (before := steps[-1]).objects:
            remark = f"{percent(count, before.objects, 1)}% of the {before.label}"
        width_percent = percent(count, counts["selected"], 1) or Decimal(0)
        steps.append(Step(label, count, width_percent, remark))
    return steps
