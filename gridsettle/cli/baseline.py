"""Whether a site's history suits a method."""

import re
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridsettle.cli import export_options as export
from gridsettle.cli.options import Format, FormatOption, HomeOption, PathsArgument, open_home

if TYPE_CHECKING:
    from gridsettle.schemas.errors import Fault
    from gridsettle.schemas.rules import Rules
    from gridsettle.schemas.site_assessment import Assessment, Offer
    from gridsettle.schemas.site_history import SiteHistory

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Assess candidate sites.")

CHART_FILE = "baseline-check.html"
POWER = re.compile(r"([0-9]{1,9}(?:[.,][0-9]{1,6})?) ?(kw|квт|mw|мвт)?")


class By(StrEnum):
    SITE = "site"
    MONTH = "month"
    METHOD = "method"


def _kw(text: str, usual_unit: str) -> Decimal:
    parts = POWER.fullmatch(text.strip().lower())
    if not parts:
        raise typer.BadParameter(f"{text!r} is not a power. Write it like 0.5MW or 500kW.")
    if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", parts[1]):
        raise typer.BadParameter(f"The comma of {text!r} could mean two things. Use a point.")
    return Decimal(parts[1].replace(",", ".")) * (
        1000 if (parts[2] or usual_unit)[0] in "mм" else 1
    )


def _capacity_kw(text: str) -> Decimal:
    if not (kw := _kw(text, "mw")):
        raise typer.BadParameter("It must be above 0.")
    return kw


def check(
    paths: PathsArgument,
    capacity: Annotated[
        Decimal | None,
        typer.Option(parser=_capacity_kw, metavar="MW", help="What to offer: 0.5, or 500kW."),
    ] = None,
    duration: Annotated[int, typer.Option(metavar="2|4", help="Hours of an event.")] = 4,
    price_zone: Annotated[int, typer.Option("--price-zone", "--zone", min=1, max=2)] = 1,
    max_base_load: Annotated[
        Decimal | None,
        typer.Option(
            parser=lambda text: _kw(text, "kw"), metavar="KW", help="By default one is proposed."
        ),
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
) -> None:
    """Tell whether a site's history (80020, CSV or XLSX) suits a method. Needs no home.

    Exit 1: a site is ineligible or has too little history, or a file had to be left out.
    """
    from gridsettle.cli.output import tell
    from gridsettle.parsers.paths import read_inputs
    from gridsettle.parsers.site_histories import Selection, read_histories
    from gridsettle.schemas.errors import GridsettleError
    from gridsettle.schemas.site_assessment import Offer
    from gridsettle.schemas.site_history import Verdict

    if duration not in (2, 4):
        raise typer.BadParameter("It must be 2 or 4.", param_hint="--duration")
    if max_base_load is not None and not capacity:
        raise typer.BadParameter("Give --capacity with it.", param_hint="--max-base-load")
    if chart and (no_chart or chart.suffix.lower() not in (".html", ".htm")):
        raise typer.BadParameter("Name an .html file, and drop --no-chart.", param_hint="--chart")
    offer = Offer(price_zone, duration, capacity, max_base_load, reliability)
    layout = export.export_layout(
        column, unit, stamp, time_column, date_order, interval, sheet, zone
    )
    selection = Selection(layout, point or (), _signs(channel), zero_is_missing, join, as_one)
    rules, folder = _rules_and_reports(home)

    found = read_histories(read_inputs(paths), selection)
    remarks = [*_told_once(found.faults), *(f"warning: {w}" for w in _told_once(found.warnings))]
    remarks += _doubts(found.sites, offer, rules)
    for remark in remarks:
        tell(remark)
    if not found.sites:
        raise GridsettleError("No history was read. Give 80020 files, or a CSV or XLSX export.")
    if found.faults and (as_one or join):
        raise GridsettleError("A part of the site could not be read. Mend it, or leave it out.")

    sites = _assessed(found.sites, offer, rules)
    _print(sites, offer, by, form)
    if not no_chart:
        from gridsettle.reports.baseline_check.page import check_page
        from gridsettle.store.files import write_atomically

        chart = chart or folder / CHART_FILE
        write_atomically(chart, check_page(sites, offer, remarks).encode())
        tell(f"The charts are in {chart}.")
    if found.faults or any(site.verdict is not Verdict.ELIGIBLE for site in sites):
        raise typer.Exit(1)


app.command()(check)


def _signs(channel: str | None) -> dict[str, int] | None:
    if channel is None:
        return None
    parts = re.fullmatch(r"([0-9]{1,2})(?:-([0-9]{1,2}))?", channel)
    if not parts or (parts[2] and int(parts[1]) == int(parts[2])):
        raise typer.BadParameter("Write it like 01, or 01-02.", param_hint="--channel")
    return {code.zfill(2): sign for code, sign in zip(parts.groups(), (1, -1), strict=True) if code}


def _rules_and_reports(folder: Path | None) -> tuple["Rules", Path]:
    from gridsettle.schemas.rules import Rules
    from gridsettle.store.home import Home
    from gridsettle.store.rule_versions import RuleVersion

    if folder is None and not Home.exists_at(Path()):
        return Rules(), Path()
    home = open_home(folder)
    return RuleVersion.current(home).rules, home.reports


def _told_once(faults: Sequence["Fault"]) -> list[str]:
    """A folder of like files has the same thing to say of each."""
    alike: defaultdict[str, list[Fault]] = defaultdict(list)
    for fault in faults:
        alike[fault.cause].append(fault)
    return [
        line
        for first, *rest in alike.values()
        for line in (
            [f"{first} The same in {len(rest)} more."]
            if len(rest) > 2
            else map(str, [first, *rest])
        )
    ]


def _doubts(sites: Sequence["SiteHistory"], offer: "Offer", rules: "Rules") -> list[str]:
    from gridsettle.models.demand_response.event_odds import event_spans
    from gridsettle.schemas.working_days import knows_transferred_days

    years = {day.year for site in sites for day in site.days}
    years -= {day.year for day in rules.registry.calendar}
    doubts = [
        f"warning: the holiday calendar has no transferred days off for {year}. "
        "List them in a home's registry/calendar.csv."
        for year in sorted(years)
        if not knows_transferred_days(year)
    ]
    peak_hours = rules.settings.demand_response.peak_hours(offer.price_zone)
    if offer.capacity_kw and not event_spans(peak_hours, offer.duration_hours):
        doubts.append(f"warning: no {offer.duration_hours}-hour event fits in the peak hours.")
    return doubts


def _assessed(sites: Sequence["SiteHistory"], offer: "Offer", rules: "Rules") -> list["Assessment"]:
    from gridsettle.cli.output import showing_progress

    with showing_progress() as progress:
        progress("Starting dbt", 0, None)
        from gridsettle.models.demand_response.method_choice import assess
        from gridsettle.orchestration.site_trials import try_sites

        trials = try_sites(sites, rules, offer.price_zone, progress)
    return [assess(trial, offer, rules.settings.demand_response) for trial in trials]


def _print(sites: Sequence["Assessment"], offer: "Offer", by: By | None, form: Format) -> None:
    from gridsettle.cli.output import print_table, tell
    from gridsettle.reports.baseline_check import advice, tables
    from gridsettle.schemas.site_history import Verdict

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
