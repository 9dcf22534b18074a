"""Whether a site's history suits a method."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from gridsettle.api.arguments import ExportOptions, layout_of, rules_of
from gridsettle.api.failures import explaining_failures
from gridsettle.api.values import PathLike, Paths, in_language, path_list, texts
from gridsettle.schemas.clock import system_clock
from gridsettle.schemas.errors import Fault, GridsettleError, OptionError
from gridsettle.schemas.progress import Progress, no_progress
from gridsettle.schemas.site_assessment import Assessment, Offer
from gridsettle.schemas.site_history import SiteHistory, Verdict

if TYPE_CHECKING:
    from gridsettle.schemas.rules import Rules

CHART_FILE = "baseline-check.html"
POWER = re.compile(r"([0-9]{1,12}(?:[.,][0-9]{1,6})?) ?(kw|квт|mw|мвт)?")

Power = str | int | float | Decimal


@dataclass(frozen=True)
class BaselineCheck:
    """What the settlement's rules make of some sites' history."""

    sites: Sequence[Assessment]
    offer: Offer
    remarks: Sequence[str]  # the faults and warnings, as sentences
    faults: Sequence[Fault]  # of the files that had to be left out
    chart: Path | None  # where the page was written

    @property
    def passes(self) -> bool:
        """Tell whether every file was read, and every site is eligible."""
        return not self.faults and all(site.verdict is Verdict.ELIGIBLE for site in self.sites)


@explaining_failures()
def check_baseline(
    paths: Paths,
    *,
    capacity: Power | None = None,
    duration: int = 4,
    price_zone: int = 1,
    max_base_load: Power | None = None,
    reliability: int = 95,
    zero_is_missing: bool = False,
    join: bool = False,
    as_one: bool = False,
    point: str | Sequence[str] | None = None,
    channel: str | None = None,
    chart: PathLike | bool = False,
    home: PathLike | None = None,
    progress: Progress = no_progress,
    language: str = "en",
    **export: Unpack[ExportOptions],
) -> BaselineCheck:
    """Tell which method suits each site in 80020 messages or meters' exports.

    The arguments are the options of `gridsettle baseline check`, with `as_one` for `--sum`.
    `capacity` is in MW and `max_base_load` in kW, unless a text such as "500kW" says otherwise.
    A `home` lends its settings and calendar. `chart` is a file for the page of charts, or True for
    the usual one; by default nothing is written.

    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> meter = pathlib.Path(folder.name, "plant.csv")
    >>> hours = [(month, d, h) for month in (5, 6, 7) for d in range(1, 31) for h in range(24)]
    >>> _ = meter.write_text("start,kWh\\n" + "".join("2019-%d-%d %d:00,900\\n" % h for h in hours))
    >>> [site] = check_baseline(meter, capacity="100kW").sites
    >>> print(site.trial.name, site.verdict)
    plant eligible
    >>> folder.cleanup()
    """
    from gridsettle.parsers.paths import read_inputs
    from gridsettle.parsers.site_histories import Selection, read_histories
    from gridsettle.schemas.rules import Rules

    offer = _offer(capacity, duration, price_zone, max_base_load, reliability)
    if not isinstance(chart, bool) and Path(chart).suffix.lower() not in (".html", ".htm"):
        raise OptionError("--chart", "Name an .html file.")
    layout = layout_of(**export)
    selection = Selection(layout, texts(point), _signs(channel), zero_is_missing, join, as_one)
    rules = Rules() if home is None else rules_of(home)

    found = read_histories(read_inputs(path_list(paths)), selection)
    remarks = [*_told_once(found.faults), *(f"warning: {w}" for w in _told_once(found.warnings))]
    remarks += _doubts(found.sites, offer, rules)
    if not found.sites or (found.faults and (as_one or join)):
        cause = "No history was read. Give 80020 files, or a meter's export."
        if found.sites:
            cause = "A part of the site could not be read. Mend it, or leave it out."
        raise GridsettleError("\n".join([*remarks, cause]))

    sites = _assessed(found.sites, offer, rules, progress)
    page = _chart_path(chart, home)
    if page:
        from gridsettle.reports.baseline_check.page import check_page
        from gridsettle.store.files import write_atomically

        with in_language(language):
            write_atomically(page, check_page(sites, offer, remarks).encode())
    return BaselineCheck(sites, offer, remarks, found.faults, page)


def power_kw(power: Power, usual_unit: str, option: str) -> Decimal:
    """Read a power that is in `usual_unit`, "kW" or "MW", unless it names its own.

    >>> power_kw("0,5", "MW", "--capacity")
    Decimal('500.0')
    """
    text = f"{power:f}" if isinstance(power, Decimal) else str(power)
    parts = POWER.fullmatch(text.strip().lower())
    if not parts:
        raise OptionError(option, f"{text!r} is not a power. Write it like 0.5MW or 500kW.")
    if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", parts[1]):
        raise OptionError(option, f"The comma of {text!r} could mean two things. Use a point.")
    is_mw = (parts[2] or usual_unit.lower())[0] in "mм"
    return Decimal(parts[1].replace(",", ".")) * (1000 if is_mw else 1)


def _offer(
    capacity: Power | None, duration: int, zone: int, max_base_load: Power | None, reliability: int
) -> Offer:
    capacity_kw = None if capacity is None else power_kw(capacity, "MW", "--capacity")
    base_kw = None if max_base_load is None else power_kw(max_base_load, "kW", "--max-base-load")
    for option, is_wrong, cause in (
        ("--capacity", capacity_kw == 0, "It must be above 0."),
        ("--duration", duration not in range(1, 5), "It must be from 1 to 4."),
        ("--price-zone", zone not in (1, 2), "It must be 1 or 2."),
        ("--max-base-load", base_kw is not None and not capacity_kw, "Give --capacity with it."),
        ("--reliability", reliability not in range(1, 101), "It must be from 1 to 100."),
    ):
        if is_wrong:
            raise OptionError(option, cause)
    return Offer(zone, duration, capacity_kw, base_kw, reliability)


def _signs(channel: str | None) -> dict[str, int] | None:
    if channel is None:
        return None
    parts = re.fullmatch(r"([0-9]{1,2})(?:-([0-9]{1,2}))?", channel)
    if not parts or (parts[2] and int(parts[1]) == int(parts[2])):
        raise OptionError("--channel", "Write it like 01, or 01-02.")
    return {code.zfill(2): sign for code, sign in zip(parts.groups(), (1, -1), strict=True) if code}


def _chart_path(chart: PathLike | bool, home: PathLike | None) -> Path | None:
    if not isinstance(chart, bool):
        return Path(chart)
    if chart and home is not None:
        from gridsettle.store.home import Home

        return Home.at(Path(home)).reports / CHART_FILE
    return Path(CHART_FILE) if chart else None


def _told_once(faults: Sequence[Fault]) -> list[str]:
    """Return the faults as lines. A folder of like files has the same thing to say of each."""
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


def _doubts(sites: Sequence[SiteHistory], offer: Offer, rules: "Rules") -> list[str]:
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
    peak_hours = rules.settings.demand_response.on(system_clock().date()).peak_hours(
        offer.price_zone
    )
    if offer.capacity_kw and not event_spans(peak_hours, offer.duration_hours):
        doubts.append(f"warning: no {offer.duration_hours}-hour event fits in the peak hours.")
    return doubts


def _assessed(
    sites: Sequence[SiteHistory], offer: Offer, rules: "Rules", progress: Progress
) -> list[Assessment]:
    progress("Starting dbt", 0, None)
    from gridsettle.models.demand_response.method_choice import assess
    from gridsettle.services.demand_response.baseline_check.trial_runs import try_sites

    trials = try_sites(sites, rules, offer.price_zone, progress)
    # Each past month is tested under its own edition, and the offer is judged by today's.
    settings = rules.settings.demand_response.on(system_clock().date())
    return [assess(trial, offer, settings) for trial in trials]
