"""The page: an overview of the sites, then a section for each."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from gridsettle.reports.baseline_check import charts, tables
from gridsettle.reports.baseline_check.advice import METHOD_NAMES, advice, percent, plain
from gridsettle.reports.html import Chart, KeyFigure, Tone, render_page
from gridsettle.reports.translation import say
from gridsettle.schemas.rounding import round_half_away
from gridsettle.schemas.site_assessment import Assessment, Offer
from gridsettle.schemas.site_history import Variant, Verdict
from gridsettle.schemas.table import Cell, Table

TONES = {Verdict.ELIGIBLE: Tone.GOOD, Verdict.INELIGIBLE: Tone.BAD, Verdict.UNTESTED: Tone.WARNING}
PERCENT_HEADINGS = {"met_by_cut": "Met by cut, %", "met_by_noise": "Met by noise, %"}


@dataclass(frozen=True, slots=True)
class Section:
    site: Assessment
    figures: Sequence[KeyFigure]
    advice: Sequence[str]
    charts: Sequence[Chart]
    methods: Table
    months: Table


def check_page(sites: Sequence[Assessment], offer: Offer, remarks: Sequence[str] = ()) -> str:
    """`remarks` are about the input: what was assumed, and what was left out."""
    overview = tables.narrowed(
        tables.by_site(sites),
        "typical_days",
        "conditional_max_kw",
        "base_load_kw",
        "max_base_load_kw",
        "cases",
    )
    return render_page(
        "baseline_check.html",
        say("Baseline check"),
        offer=offer,
        capacity_kw=offer.capacity_kw and plain(offer.capacity_kw),
        remarks=remarks,
        tones=TONES,
        headings={column: say(text) for column, text in PERCENT_HEADINGS.items()},
        tally=[
            KeyFigure(
                say(verdict).capitalize(), sum(s.verdict is verdict for s in sites), tone=tone
            )
            for verdict, tone in TONES.items()
        ],
        overview=_in_words(overview),
        anchors=[f"site-{number}" for number in range(1, len(sites) + 1)],
        sections=[_section(site, offer) for site in sites],
    )


def _section(site: Assessment, offer: Offer) -> Section:
    drawn = []
    if site.trial.days:
        drawn.append(charts.load_chart(site))
    if site.records[Variant.ADJUSTED].median_rrmse is not None:
        drawn.append(charts.rrmse_chart(site))
    if site.odds:
        drawn.append(charts.odds_chart(site, offer))
    return Section(
        site,
        _figures(site, offer),
        advice(site, offer),
        drawn,
        methods=_in_words(tables.narrowed(tables.by_method([site]), "site")),
        months=tables.narrowed(tables.by_month([site]), "site"),
    )


def _figures(site: Assessment, offer: Offer) -> list[KeyFigure]:
    record = site.records[site.better_baseline]
    score = say(
        "{part} of {whole} months pass", part=record.months_eligible, whole=record.months_tested
    )
    remark = score if record.months_tested else say("too little history")
    figures = [
        KeyFigure(say("Baseline test"), say(site.verdict), remark=remark, tone=TONES[site.verdict])
    ]
    for variant, label in ((Variant.ADJUSTED, "adjusted"), (Variant.UNADJUSTED, "unadjusted")):
        rrmse = site.records[variant].median_rrmse
        shown = None if rrmse is None else round_half_away(rrmse, 3)
        figures.append(KeyFigure(say(f"RRMSE, {label}"), shown, remark=say("the median month")))
    if site.recommended and (odds := site.odds.get(site.recommended)):
        cut_kw = tables.reliable_cut_kw(odds)
        reliability = say("meets {share}% of cases", share=offer.reliability_percent)
        figures += [
            KeyFigure(
                say("Met by a real cut"),
                percent(odds.met_by_cut),
                "%",
                say("of {n} cases", n=odds.cases),
            ),
            KeyFigure(
                say("Met by noise alone"),
                percent(odds.met_by_noise),
                "%",
                say("with no cut at all"),
            ),
            KeyFigure(
                say("Reliable cut"),
                cut_kw,
                say("kW"),
                say("none {meets}", meets=reliability),
                Tone.BAD,
            )
            if cut_kw is None
            else KeyFigure(say("Reliable cut"), cut_kw, say("kW"), reliability),
        ]
    return figures


def _in_words(table: Table) -> Table:
    def cell(column: str, value: Cell) -> Cell:
        if column in PERCENT_HEADINGS and isinstance(value, Decimal):
            return percent(Fraction(value))
        return say(METHOD_NAMES[value]) if isinstance(value, Variant) else value

    return Table(table.columns, [list(map(cell, table.columns, row)) for row in table.rows])
