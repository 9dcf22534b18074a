"""An assessment in words."""

from decimal import Decimal
from fractions import Fraction

from gridsettle.reports.baseline_check.tables import reliable_cut_kw
from gridsettle.reports.translation import say, spoken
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
    return say(
        "Too little history: from {first} to {last}, "
        "{part} of {whole} working days have data for every hour. "
        "The test needs 20 days with a baseline, and finds {most}. "
        "Bring at least 30 such working days, with no long gap.",
        first=trial.first_day,
        last=trial.last_day,
        part=trial.typical_days,
        whole=trial.working_days,
        most=most,
    )


def percent(share: Fraction) -> Decimal:
    """Never 0 or 100 by rounding: those two say "never" and "always"."""
    rounded = round_half_away(100 * share, 1)
    return min(max(rounded, Decimal("0.1")), Decimal("99.9")) if 0 < share < 1 else rounded


def plain(kw: Decimal) -> str:
    text = f"{round_half_away(kw, 3).normalize():f}"
    return text.replace(".", ",") if spoken() == "ru" else text


def _of_baseline(site: Assessment) -> list[str]:
    if site.verdict is Verdict.UNTESTED:
        return [too_little_history(site)]
    record = site.records[site.better_baseline]
    score = say(
        "passes the RRMSE test in {part} of {whole} months",
        part=record.months_eligible,
        whole=record.months_tested,
    )
    if site.verdict is Verdict.INELIGIBLE:
        instead = (
            say("Register it by maximum base load, which has no such test.")
            if site.recommended
            else say("It has no room for the maximum-base-load method either.")
        )
        return [
            say("A baseline does not suit this site: at best it {score}.", score=score)
            + f" {instead}"
        ]
    lines = [
        say(
            "Register it by the {method}, which {score}.",
            method=say(METHOD_NAMES[site.better_baseline]),
            score=score,
        )
    ]
    months = site.trial.months[site.better_baseline]
    if failed := [f"{m.month:%Y-%m}" for m in months if m.verdict is Verdict.INELIGIBLE]:
        lines.append(say("It would have earned nothing in {months}.", months=", ".join(failed)))
    return [" ".join(lines)]


def _of_headroom(site: Assessment) -> list[str]:
    if not (headroom := site.headroom):
        return []
    return [
        say(
            "By maximum base load it could offer up to {room} kW: its lowest "
            "conditional maximum is {maximum} kW, and its base load {base} kW.",
            room=plain(headroom.room_kw),
            maximum=plain(headroom.conditional_max_kw),
            base=plain(headroom.base_load_kw),
        )
    ]


def _of_odds(site: Assessment, offer: Offer) -> list[str]:
    variant = site.recommended or site.better_baseline
    if not offer.capacity_kw or not (odds := site.odds.get(variant)):
        return []
    method = say(METHOD_NAMES[variant])
    if variant is Variant.MAX_BASE_LOAD and site.max_base_load_kw is not None:
        method += say(" of {kw} kW", kw=plain(site.max_base_load_kw))
    cut = reliable_cut_kw(odds)
    lines = [
        say(
            "By the {method}, a real cut of {kw} kW meets {by_cut}% of {hours}-hour events, "
            "and noise alone {by_noise}%. That rests on {cases} cases: {days} days, "
            "with {starts} start hours each.",
            method=method,
            kw=plain(offer.capacity_kw),
            by_cut=percent(odds.met_by_cut),
            hours=offer.duration_hours,
            by_noise=percent(odds.met_by_noise),
            cases=odds.cases,
            days=odds.days,
            starts=odds.cases // odds.days,
        ),
        say(
            "No cut meets {share}% of them, not even switching everything off. Offer less.",
            share=offer.reliability_percent,
        )
        if cut is None
        else say(
            "To meet {share}% of them, plan to cut up to {kw} kW.",
            share=offer.reliability_percent,
            kw=plain(cut),
        ),
    ]
    if odds.met_by_noise >= NOISY:
        lines.append(say("The capacity is small beside the noise, so a met event proves little."))
    return [" ".join(lines)]
