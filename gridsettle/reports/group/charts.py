"""The charts of a group's month."""

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate
from statistics import median

from gridsettle.reports.group.tables import RULE_NAMES
from gridsettle.reports.html import Chart, Colour, Figure
from gridsettle.reports.translation import say
from gridsettle.schemas.group_study import GroupStudy, Rule, Savings, SubgroupSaving

MOST_MEMBERS_AS_BARS = 20
MOST_NAMES_IN_A_LABEL = 8
MOST_SIZES_WITH_MEDIANS = 20
RULE_COLOURS = {Rule.V1: Colour.BLUE, Rule.V2: Colour.ORANGE, Rule.SHAPLEY: Colour.GREEN}
RULE_SYMBOLS = {Rule.V1: "circle", Rule.V2: "diamond", Rule.SHAPLEY: "cross"}
PALE = "#b9c2cc"
MONEY = ",.2f"


def cost_chart(study: GroupStudy) -> Chart:
    members, figure = study.members, Figure()
    ids = [member.member_id for member in members]
    alone = [float(member.standalone_cost) for member in members]
    shares = {rule: [float(member.costs[rule]) for member in members] for rule in Rule}
    if len(members) <= MOST_MEMBERS_AS_BARS:
        figure.add_bar(name=say("Alone"), x=ids, y=alone, marker_color=PALE)
        for rule, costs in shares.items():
            figure.add_bar(
                name=say(RULE_NAMES[rule]), x=ids, y=costs, marker_color=RULE_COLOURS[rule]
            )
        figure.update_xaxes(type="category").update_layout(bargap=0.28, bargroupgap=0.06)
        caption = say("The grey bar is what the member's errors would have cost with no group.")
    else:
        edge, guide = [0, max(alone)], {"color": Colour.GREY, "dash": "dot", "width": 1}
        figure.add_scatter(
            name=say("Alone"), x=edge, y=edge, mode="lines", line=guide, hoverinfo="skip"
        )
        for rule, costs in shares.items():
            figure.add_scatter(
                name=say(RULE_NAMES[rule]),
                x=alone,
                y=costs,
                text=ids,
                mode="markers",
                marker={"color": RULE_COLOURS[rule], "symbol": RULE_SYMBOLS[rule], "opacity": 0.6},
                hovertemplate=say("%{text}: %{y:,.2f}, against %{x:,.2f} alone"),
            )
        figure.update_xaxes(title=say("cost alone")).update_layout(hovermode="closest")
        caption = say(
            "Each member is a point under each rule. Below the dotted line, the group pays off."
        )
    figure.update_yaxes(title=say("cost of forecast error"), hoverformat=MONEY)
    return Chart(say("Cost alone, and under each rule"), figure, caption, height_px=360)


def daily_chart(savings: Savings) -> Chart:
    days, saved = list(savings.by_day), list(savings.by_day.values())
    figure = Figure()
    figure.add_bar(
        name=say("The day's saving"),
        x=days,
        y=[float(amount) for amount in saved],
        marker_color=[Colour.GREEN if amount >= 0 else Colour.VERMILION for amount in saved],
        showlegend=False,
    )
    figure.add_scatter(
        name=say("Since the month began"),
        x=days,
        y=[float(amount) for amount in accumulate(saved)],
        mode="lines+markers",
        line={"color": Colour.INK, "width": 1.6},
        marker={"size": 4},
        showlegend=True,
    )
    figure.update_xaxes(type="date", tickformat=say("%-d %b"), hoverformat=say("%a %F"))
    figure.update_yaxes(title=say("saving"), hoverformat=MONEY)
    caption = say("Bars are single days. Below zero, the coefficients would have cost money.")
    return Chart(say("Savings over time"), figure, caption)


def pooling_chart(subgroups: Sequence[SubgroupSaving], caption: str) -> Chart:
    sizes = [len(subgroup.member_ids) for subgroup in subgroups]
    counts, seen = Counter(sizes), Counter[int]()
    places = []
    for size in sizes:
        # Spread sideways, so that subgroups of one size do not hide each other.
        places.append(round(size + 0.5 * ((seen[size] + 0.5) / counts[size] - 0.5), 3))
        seen[size] += 1
    figure = Figure().add_scatter(
        name=say("A subgroup"),
        x=places,
        y=[round(subgroup.share, 5) for subgroup in subgroups],
        text=[_label(subgroup) for subgroup in subgroups],
        mode="markers",
        marker={"color": Colour.BLUE, "opacity": 0.45, "size": 6},
        hovertemplate="%{text}: %{y:.1%}<extra></extra>",
    )
    if max(sizes) <= MOST_SIZES_WITH_MEDIANS:
        figure.add_scatter(
            name=say("The median of its size"),
            x=sorted(counts),
            y=[
                median(one.share for one in subgroups if len(one.member_ids) == size)
                for size in sorted(counts)
            ],
            mode="lines+markers",
            line={"color": Colour.INK, "width": 1.6},
            hovertemplate=say("%{x} members") + ": %{y:.1%}<extra></extra>",
        )
        figure.update_xaxes(dtick=1)
    figure.update_xaxes(title=say("members")).update_layout(hovermode="closest")
    figure.update_yaxes(
        title=say("saving against standing alone"), tickformat="~%", rangemode="tozero"
    )
    return Chart(say("What pooling saves, across subgroups"), figure, caption)


def coefficients_chart(subgroups: Sequence[SubgroupSaving], members: int, caption: str) -> Chart:
    ranked = sorted(subgroups, key=lambda subgroup: -subgroup.share)
    figure = Figure().add_bar(
        x=list(range(1, len(ranked) + 1)),
        y=[round(subgroup.share, 5) for subgroup in ranked],
        hovertext=[_label(subgroup) for subgroup in ranked],
        marker_color=[Colour.GREEN if one.share >= 0 else Colour.VERMILION for one in ranked],
        marker_line_width=0,
        hovertemplate="%{hovertext}: %{y:.1%}<extra></extra>",
    )
    for rank, subgroup in enumerate(ranked, 1):
        if len(subgroup.member_ids) == members:
            figure.add_annotation(
                x=rank, y=max(subgroup.share, 0), text=say("the whole group"), ax=0
            )
    figure.update_layout(hovermode="closest", bargap=0.15)
    figure.update_xaxes(
        title=say("subgroups, the greatest saving first"), showticklabels=False, ticks=""
    )
    figure.update_yaxes(title=say("saving against the forecasts"), tickformat="~%")
    return Chart(say("What coefficients save, across subgroups"), figure, caption)


def _label(subgroup: SubgroupSaving) -> str:
    ids = subgroup.member_ids
    return " + ".join(ids) if len(ids) <= MOST_NAMES_IN_A_LABEL else say("{n} members", n=len(ids))
