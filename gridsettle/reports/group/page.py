"""The manager's page for a group's month."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from statistics import fmean
from zoneinfo import ZoneInfo

from gridsettle.reports.group import charts, tables
from gridsettle.reports.group.caveats import caveats
from gridsettle.reports.html import Chart, KeyFigure, Tone, render_page
from gridsettle.reports.html.page import shown
from gridsettle.reports.translation import month_text, say
from gridsettle.schemas.group_study import GroupMonth, GroupStudy, Savings, SubgroupSaving
from gridsettle.schemas.rounding import percent
from gridsettle.schemas.table import Table

HEADINGS = {
    "member_id": "Member",
    "rmse_mwh": "RMSE, MWh",
    "relative_rmse": "RMSE over mean output",
    "shapley_standard_error": "Its standard error",
    "cost": "In the whole group",
    "least_cost": "At the least",
    "group_premium_revenue": "Premium revenue in the whole group",
    "best_premium_revenue": "At the most",
    "tariff_revenue": "Under the tariff",
    "premium_revenue": "Under the premium",
    "paid_at_once_percent": "Paid at once, %",
}
for _cost, _name in zip(tables.COSTS, ("Alone", *tables.RULE_NAMES.values()), strict=True):
    HEADINGS |= {_cost: _name, f"{_cost}_percent": f"{_name}, %"}


def group_page(study: GroupStudy, savings: Savings) -> str:
    settled = study.settled
    is_corrected = savings.method != "none"
    return render_page(
        "group.html",
        say(
            "Balancing group {name}, {month}",
            name=settled.group_id,
            month=month_text(settled.month),
        ),
        study=study,
        savings=savings,
        headings=HEADINGS,
        figures=_figures(study, savings),
        caveats=caveats(study),
        cost_chart=charts.cost_chart(study),
        costs=tables.with_total(tables.cost_table(study), tables.COSTS),
        daily_chart=charts.daily_chart(savings) if is_corrected else None,
        uncorrected_days=Table(("day", "why"), sorted(savings.uncorrected_days.items())),
        spread_charts=_spread_charts(savings, len(study.members)),
        cheapest=tables.cheapest_table(study),
        accuracy=tables.accuracy_table(study),
        revenue=tables.with_total(tables.revenue_table(study), tables.REVENUES[:-1]),
        gaps=_gap_table(settled),
    )


def _figures(study: GroupStudy, savings: Savings) -> list[KeyFigure]:
    settled, alone = study.settled, study.standalone_cost
    left_out = settled.periods_left_out
    figures = [
        KeyFigure(
            say("The group's error cost"),
            settled.error_cost,
            remark=say("shared among its members"),
        ),
        KeyFigure(say("Each on its own"), alone, remark=say("the members' costs alone")),
        _saving(say("Saved as a group"), alone, settled.error_cost),
    ]
    if savings.method != "none":
        figures.append(
            _saving(
                say("Coefficients would save"), savings.uncorrected_cost, savings.corrected_cost
            )
        )
    tone = Tone.WARNING if left_out else Tone.PLAIN
    of_all = say("of {n}", n=settled.periods + left_out)
    return [*figures, KeyFigure(say("Periods left out"), left_out, remark=of_all, tone=tone)]


def _saving(label: str, before: Decimal, after: Decimal) -> KeyFigure:
    saved = before - after
    tone = Tone.GOOD if saved > 0 else Tone.BAD if saved < 0 else Tone.PLAIN
    return KeyFigure(label, percent(saved, before, 2), "%", shown(saved), tone)


def _spread_charts(savings: Savings, members: int) -> list[Chart]:
    drawn = []
    if pooled := savings.by_pooling:
        drawn.append(charts.pooling_chart(pooled, _spread(pooled, members)))
    if corrected := savings.by_coefficients:
        gained = sum(subgroup.share > 0 for subgroup in corrected)
        caption = _spread(corrected, members) + say(" The cost falls in {n} of them.", n=gained)
        drawn.append(charts.coefficients_chart(corrected, members, caption))
    return drawn


def _spread(subgroups: Sequence[SubgroupSaving], members: int) -> str:
    count, shares = len(subgroups), [subgroup.share for subgroup in subgroups]
    is_all = count == 2**members - 1 - members
    return say(
        "{which} subgroups of two or more: from {least:z.1%} to {most:z.1%}, "
        "and {mean:z.1%} on average.",
        which=say("All {n}" if is_all else "A sample of {n}", n=count),
        least=min(shares),
        most=max(shares),
        mean=fmean(shares),
    ).replace("-", "\N{MINUS SIGN}")


def _gap_table(settled: GroupMonth) -> Table:
    def local(moment: datetime) -> str:
        return moment.astimezone(ZoneInfo(settled.timezone)).isoformat(" ", "minutes")

    rows = [(local(g.starts_at), local(g.ends_at), g.periods, g.reason) for g in settled.gaps]
    return Table(("from", "until", "periods", "reason"), rows)
