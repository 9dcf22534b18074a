"""A row for each site, for each of its months, or for each of its methods."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, Decimal

from gridsettle.schemas.rounding import round_half_away
from gridsettle.schemas.site_assessment import Assessment, Odds
from gridsettle.schemas.site_history import Variant
from gridsettle.schemas.table import Cell, Table

ODDS_COLUMNS = ("cases", "met_by_cut", "met_by_noise", "reliable_cut_kw")


def by_site(sites: Sequence[Assessment]) -> Table:
    columns = (
        *("site", "typical_days", "months_tested", "months_eligible"),
        *("rrmse_adjusted", "rrmse_unadjusted", "verdict"),
        *("conditional_max_kw", "base_load_kw", "recommended", "max_base_load_kw"),
        *ODDS_COLUMNS,
    )
    rows = [
        (
            site.trial.name,
            site.trial.typical_days,
            site.records[site.better_baseline].months_tested,
            site.records[site.better_baseline].months_eligible,
            site.records[Variant.ADJUSTED].median_rrmse,
            site.records[Variant.UNADJUSTED].median_rrmse,
            site.verdict,
            kw(site.headroom.conditional_max_kw if site.headroom else None),
            kw(site.headroom.base_load_kw if site.headroom else None),
            site.recommended,
            kw(site.max_base_load_kw if site.recommended is Variant.MAX_BASE_LOAD else None),
            *_odds_cells(site.odds.get(site.recommended) if site.recommended else None),
        )
        for site in sites
    ]
    return Table(columns, rows)


def by_month(sites: Sequence[Assessment]) -> Table:
    columns = (
        *("site", "month", "rrmse_days"),
        *("rrmse_adjusted", "verdict_adjusted", "rrmse_unadjusted", "verdict_unadjusted"),
    )
    rows = [
        (site.trial.name, f"{a.month:%Y-%m}", a.days, a.rrmse, a.verdict, u.rrmse, u.verdict)
        for site in sites
        for a, u in zip(
            site.trial.months[Variant.ADJUSTED], site.trial.months[Variant.UNADJUSTED], strict=True
        )
    ]
    return Table(columns, rows)


def by_method(sites: Sequence[Assessment]) -> Table:
    columns = (
        *("site", "method", "recommended", "months_eligible", "rrmse", "verdict"),
        *("max_base_load_kw", *ODDS_COLUMNS),
    )
    rows = []
    for site in sites:
        for variant in Variant:
            record = site.records.get(variant)
            own = (
                (record.months_eligible, record.median_rrmse, record.verdict, None)
                if record
                else (None, None, None, kw(site.max_base_load_kw))
            )
            odds = _odds_cells(site.odds.get(variant))
            rows.append((site.trial.name, variant, variant is site.recommended, *own, *odds))
    return Table(columns, rows)


def narrowed(table: Table, *unwanted: str) -> Table:
    """For the eye: without these columns, and without those that are empty throughout."""
    empty = (c for at, c in enumerate(table.columns) if all(r[at] is None for r in table.rows))
    return table.without(*unwanted, *empty)


def kw(value: Decimal | None) -> Decimal | None:
    return None if value is None else round_half_away(value, 3)


def reliable_cut_kw(odds: Odds) -> Decimal | None:
    """Rounded up, as a watt less would not do."""
    cut = odds.reliable_cut_kw
    return None if cut is None else cut.quantize(Decimal("0.001"), ROUND_CEILING)


def _odds_cells(odds: Odds | None) -> tuple[Cell, ...]:
    if odds is None:
        return (None,) * len(ODDS_COLUMNS)
    shares = (round_half_away(share, 6) for share in (odds.met_by_cut, odds.met_by_noise))
    return (odds.cases, *shares, reliable_cut_kw(odds))
