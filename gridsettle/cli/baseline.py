"""Whether a site's history suits a method."""

from collections.abc import Sequence
from decimal import Decimal
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from gridsettle.api.baseline_check import CHART_FILE, check_baseline, power_kw
from gridsettle.cli import export_options as export
from gridsettle.cli.optional_home import home_if_any
from gridsettle.cli.options import (
    Format,
    FormatOption,
    HomeOption,
    LanguageOption,
    PathsArgument,
    as_wrong_usage,
)
from gridsettle.cli.output import print_table, showing_progress, tell
from gridsettle.schemas.findings import Language
from gridsettle.schemas.site_assessment import Assessment, Offer
from gridsettle.schemas.site_history import Verdict

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Assess candidate sites.")


class By(StrEnum):
    SITE = "site"
    MONTH = "month"
    METHOD = "method"


def _capacity_kw(text: str) -> Decimal:
    with as_wrong_usage():
        return power_kw(text, "MW", "--capacity")


def _max_base_load_kw(text: str) -> Decimal:
    with as_wrong_usage():
        return power_kw(text, "kW", "--max-base-load")


def check(
    paths: PathsArgument,
    capacity: Annotated[
        Decimal | None,
        typer.Option(parser=_capacity_kw, metavar="MW", help="What to offer: 0.5, or 500kW."),
    ] = None,
    duration: Annotated[int, typer.Option(metavar="1..4", help="Hours of an event.")] = 4,
    price_zone: Annotated[int, typer.Option("--price-zone", "--zone", min=1, max=2)] = 1,
    max_base_load: Annotated[
        Decimal | None,
        typer.Option(parser=_max_base_load_kw, metavar="KW", help="By default one is proposed."),
    ] = None,
    reliability: Annotated[
        int,
        typer.Option(min=1, max=100, metavar="PERCENT", help="Of events a reliable cut meets."),
    ] = 95,
    zero_is_missing: Annotated[
        bool, typer.Option("--zero-is-missing", help="Read 0 as a gap, not as no load.")
    ] = False,
    join: Annotated[
        bool, typer.Option("--join", help="Exports with the same heading continue each other.")
    ] = False,
    as_one: Annotated[
        bool, typer.Option("--sum", help="All the columns and points are meters of one site.")
    ] = False,
    point: Annotated[
        list[str] | None, typer.Option(metavar="CODE", help="Only this point of 80020. Repeatable.")
    ] = None,
    channel: Annotated[
        str | None, typer.Option(metavar="CODE", help="Of 80020; 01-02 is import less export.")
    ] = None,
    column: export.ColumnOption = None,
    unit: export.UnitOption = None,
    stamp: export.StampOption = None,
    time_column: export.TimeColumnOption = None,
    date_order: export.DateOrderOption = None,
    interval: export.IntervalOption = None,
    sheet: export.SheetOption = None,
    zone: export.TimezoneOption = None,
    by: Annotated[By | None, typer.Option(help="What a row is; by default a site.")] = None,
    chart: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", dir_okay=False, help=f"By default {CHART_FILE}, here or in reports/."
        ),
    ] = None,
    no_chart: Annotated[bool, typer.Option("--no-chart", help="Write no page.")] = False,
    form: FormatOption = Format.TABLE,
    home: HomeOption = None,
    ratio: export.RatioOption = None,
    month: export.MonthOption = None,
    lang: LanguageOption = Language.EN,
) -> None:
    """Tell whether a site's history (80020, or a meter's export) suits a method. Needs no home.

    Exit 1: a site is ineligible or has too little history, or a file had to be left out.
    """
    if chart and no_chart:
        raise typer.BadParameter("Name an .html file, and drop --no-chart.", param_hint="--chart")
    with as_wrong_usage(), showing_progress() as progress:
        result = check_baseline(
            paths,
            capacity=None if capacity is None else f"{capacity:f}kW",
            duration=duration,
            price_zone=price_zone,
            max_base_load=max_base_load,
            reliability=reliability,
            zero_is_missing=zero_is_missing,
            join=join,
            as_one=as_one,
            point=point,
            channel=channel,
            chart=chart or not no_chart,
            home=home_if_any(home),
            progress=progress,
            language=lang,
            column=column,
            unit=unit,
            stamp=stamp,
            time_column=time_column,
            date_order=date_order,
            interval=interval,
            sheet=sheet,
            timezone=zone,
            ratio=ratio,
            month=month,
        )
    for remark in result.remarks:
        tell(remark)
    _print(result.sites, result.offer, by, form)
    if result.chart:
        tell(f"The charts are in {result.chart}.")
    if not result.passes:
        raise typer.Exit(1)


app.command()(check)


def _print(sites: Sequence[Assessment], offer: Offer, by: By | None, form: Format) -> None:
    from gridsettle.reports.baseline_check import advice, tables

    if form is Format.TABLE and by is None and len(sites) == 1:
        for table in (tables.by_month(sites), tables.by_method(sites)):
            print_table(tables.narrowed(table, "site"), form)
            print(flush=True)
    else:
        make = {By.MONTH: tables.by_month, By.METHOD: tables.by_method, By.SITE: tables.by_site}
        table = make[by or By.SITE](sites)
        print_table(tables.narrowed(table) if form is Format.TABLE else table, form)
    for site in sites:
        if len(sites) == 1:
            tell("\n".join([f"{site.trial.name}:", *advice.advice(site, offer)]))
        elif site.verdict is Verdict.UNTESTED:
            tell(f"{site.trial.name}: {advice.too_little_history(site)}")
