"""Which method suits a site, from what the settlement's rules made of its history."""

from collections.abc import Sequence
from decimal import ROUND_FLOOR, Decimal
from fractions import Fraction
from statistics import median_high

from gridsettle.models.demand_response import event_odds
from gridsettle.schemas.settings import DemandResponseSettings
from gridsettle.schemas.site_assessment import Assessment, BaselineRecord, Headroom, Odds, Offer
from gridsettle.schemas.site_history import MonthTest, SiteTrial, TrialDay, Variant, Verdict

# An ineligible month earns nothing, so a bare majority of good ones would be poor advice.
LEAST_ELIGIBLE_SHARE = Fraction(3, 4)


def assess(trial: SiteTrial, offer: Offer, settings: DemandResponseSettings) -> Assessment:
    records = {variant: _record(months) for variant, months in trial.months.items()}
    # A tie goes to the adjustment, the registry's default.
    better = min((Variant.ADJUSTED, Variant.UNADJUSTED), key=lambda v: _rank(records[v]))
    headroom = _headroom(trial.days)
    recommended = None
    if records[better].verdict is Verdict.ELIGIBLE:
        recommended = better
    elif records[better].verdict is Verdict.INELIGIBLE and headroom and headroom.room_kw:
        recommended = Variant.MAX_BASE_LOAD

    max_base_load_kw = offer.max_base_load_kw
    odds: dict[Variant, Odds] = {}
    spans = event_odds.event_spans(settings.peak_hours(offer.price_zone), offer.duration_hours)
    if offer.capacity_kw and headroom and spans:
        required_kw = offer.capacity_kw * settings.required_share_of_capacity
        if max_base_load_kw is None:
            # The highest that would have been worth the capacity on every day.
            highest_kw = headroom.conditional_max_kw - required_kw
            max_base_load_kw = max(_down_to_watts(highest_kw), event_odds.floor_kw(trial.days))
        for variant in Variant:
            cuts = (
                event_odds.max_base_load_cuts(trial.days, max_base_load_kw, spans, required_kw)
                if variant is Variant.MAX_BASE_LOAD
                else event_odds.baseline_cuts(trial.days, variant, spans, required_kw)
            )
            odds[variant] = event_odds.odds(
                list(cuts), len(trial.days), offer.capacity_kw, offer.reliability_percent
            )
    return Assessment(trial, records, better, headroom, recommended, max_base_load_kw, odds)


def _record(months: Sequence[MonthTest]) -> BaselineRecord:
    tested = [month for month in months if month.verdict is not Verdict.UNTESTED]
    eligible = sum(month.verdict is Verdict.ELIGIBLE for month in tested)
    errors = [month.rrmse for month in tested if month.rrmse is not None]
    verdict = Verdict.UNTESTED
    if tested:
        is_enough = eligible >= LEAST_ELIGIBLE_SHARE * len(tested)
        verdict = Verdict.ELIGIBLE if is_enough else Verdict.INELIGIBLE
    return BaselineRecord(len(tested), eligible, median_high(errors) if errors else None, verdict)


def _rank(record: BaselineRecord) -> tuple[int, Decimal]:
    return -record.months_eligible, record.median_rrmse or Decimal(0)


def _headroom(days: Sequence[TrialDay]) -> Headroom | None:
    if not days:
        return None
    return Headroom(
        conditional_max_kw=min(day.conditional_max_kw for day in days),
        base_load_kw=median_high(min(day.load_kwh) for day in days),
    )


def _down_to_watts(kw: Decimal) -> Decimal:
    """So that the figure still holds once it is copied into the registry."""
    return kw.quantize(Decimal("0.001"), ROUND_FLOOR)
