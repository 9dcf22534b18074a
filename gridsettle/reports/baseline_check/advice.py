"""An assessment in words."""

from decimal import Decimal
from fractions import Fraction

from gridsettle.reports.baseline_check.tables import reliable_cut_kw
from gridsettle.schemas.rounding import round_half_away
from gridsettle.schemas.site_assessment import Assessment, Offer
from gridsettle.schemas.site_history import Variant, Verdict

METHOD_NAMES = {
    Variant.ADJUSTED: "adjusted baseline",
    Variant.UNADJUSTED: "unadjusted baseline",
    Variant.MAX_BASE_LOAD: "maximum base load",
}
# From this share on, an event's result says little about what the site did.
NOISY = Fraction(1, 10)


def advice(site: Assessment, offer: Offer) -> list[str]:
    return [*_of_baseline(site), *_of_headroom(site), *_of_odds(site, offer)]


def too_little_history(site: Assessment) -> str:
    trial = site.trial
    most = max(month.days for month in trial.months[Variant.ADJUSTED])
    return (
        f"Too little history: from {trial.first_day} to {trial.last_day}, "
        f"{trial.typical_days} of {trial.working_days} working days have data for every hour. "
        f"The test needs 20 days with a baseline, and finds {most}. "
        "Bring at least 30 such working days, with no long gap."
    )


def percent(share: Fraction) -> Decimal:
    """Never 0 or 100 by rounding: those two say "never" and "always"."""
    rounded = round_half_away(100 * share, 1)
    return min(max(rounded, Decimal("0.1")), Decimal("99.9")) if 0 < share < 1 else rounded


def plain(kw: Decimal) -> str:
    return f"{round_half_away(kw, 3).normalize():f}"


def _of_baseline(site: Assessment) -> list[str]:
    if site.verdict is Verdict.UNTESTED:
        return [too_little_history(site)]
    record = site.records[site.better_baseline]
    score = f"passes the RRMSE test in {record.months_eligible} of {record.months_tested} months"
    if site.verdict is Verdict.INELIGIBLE:
        instead = (
            "Register it by maximum base load, which has no such test."
            if site.recommended
            else "It has no room for the maximum-base-load method either."
        )
        return [f"A baseline does not suit this site: at best it {score}. {instead}"]
    lines = [f"Register it by the {METHOD_NAMES[site.better_baseline]}, which {score}."]
    months = site.trial.months[site.better_baseline]
    if failed := [f"{m.month:%Y-%m}" for m in months if m.verdict is Verdict.INELIGIBLE]:
        lines.append(f"It would have earned nothing in {', '.join(failed)}.")
    return [" ".join(lines)]


def _of_headroom(site: Assessment) -> list[str]:
    if not (headroom := site.headroom):
        return []
    return [
        f"By maximum base load it could offer up to {plain(headroom.room_kw)} kW: its lowest "
        f"conditional maximum is {plain(headroom.conditional_max_kw)} kW, and its base load "
        f"{plain(headroom.base_load_kw)} kW."
    ]


def _of_odds(site: Assessment, offer: Offer) -> list[str]:
    variant = site.recommended or site.better_baseline
    if not offer.capacity_kw or not (odds := site.odds.get(variant)):
        return []
    method = METHOD_NAMES[variant]
    if variant is Variant.MAX_BASE_LOAD and site.max_base_load_kw is not None:
        method += f" of {plain(site.max_base_load_kw)} kW"
    cut = reliable_cut_kw(odds)
    lines = [
        f"By the {method}, a real cut of {plain(offer.capacity_kw)} kW meets "
        f"{percent(odds.met_by_cut)}% of {offer.duration_hours}-hour events, and noise alone "
        f"{percent(odds.met_by_noise)}%. That rests on {odds.cases} cases: {odds.days} days, "
        f"with {odds.cases // odds.days} start hours each.",
        f"No cut meets {offer.reliability_percent}% of them, not even switching everything off. "
        "Offer less."
        if cut is None
        else f"To meet {offer.reliability_percent}% of them, plan to cut up to {plain(cut)} kW.",
    ]
    if odds.met_by_noise >= NOISY:
        lines.append("The capacity is small beside the noise, so a met event proves little.")
    return [" ".join(lines)]
