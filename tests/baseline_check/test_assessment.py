"""Figures derived by hand, and a comparison with events that are really settled.

From 13 May 2019 there are 15 working days in May, 19 in June and 23 in July: 57, of which the
last 47 have a window. Four-hour events in hours 8-21 start at 8 to 18: 11 a day, 517 in all.
"""

import math
import random
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from gridsettle.models.demand_response import event_odds
from gridsettle.models.demand_response.method_choice import assess
from gridsettle.orchestration.site_trials import try_sites
from gridsettle.reports.baseline_check import advice, tables
from gridsettle.schemas.market_time import days_between
from gridsettle.schemas.rules import Rules
from gridsettle.schemas.settings import DemandResponseSettings
from gridsettle.schemas.site_assessment import Offer
from gridsettle.schemas.site_history import MeterHistory, MonthTest, SiteHistory, Variant, Verdict
from support import homes, site

DAYS = [
    day
    for day in days_between(date(2019, 5, 13), date(2019, 7, 31))
    if day.weekday() < 5 and day != date(2019, 6, 12)
]
EVENTS = {date(2019, 7, 2): 8, date(2019, 7, 3): 18, date(2019, 7, 15): 12, date(2019, 7, 29): 15}
DICE = random.Random(1)
NOISY = {day: [DICE.randint(850, 1150) for _ in range(24)] for day in DAYS}


def swinging(kwh, days=DAYS):
    """50 kWh in hours 1-6, then 1000 plus and minus `kwh` on alternate days, high first."""
    return {day: [50] * 6 + [1000 + kwh * (-1) ** n] * 18 for n, day in enumerate(days)}


@pytest.fixture(scope="module")
def trials():
    loads = {
        "flat": swinging(0),
        "swinging": swinging(100),
        "wild": swinging(400),
        "29 days": swinging(0, DAYS[:29]),
        "30 days": swinging(0, DAYS[:30]),
        "unusable": dict.fromkeys(DAYS),
        "idle": {day: [0] * 24 for day in DAYS},
        "rising": {day: [1000 + 10 * n] * 24 for n, day in enumerate(DAYS)},
        # An earlier event's day is as untypical as a day without data.
        **{
            str(event): {d: kwh for d, kwh in NOISY.items() if d >= event or d not in EVENTS}
            for event in EVENTS
        },
    }
    sites = [SiteHistory(name, [MeterHistory(days)]) for name, days in loads.items()]
    export = MeterHistory({day: [30] * 24 for day in DAYS[:-1]}, sign=-1)
    sites.append(SiteHistory("net", [MeterHistory(swinging(0)), export]))
    return {trial.name: trial for trial in try_sites(sites, Rules(), price_zone=1)}


def assessed(trial, capacity_kw=100, settings=None, **terms):
    offer = Offer(capacity_kw=Decimal(capacity_kw), **terms)
    return assess(trial, offer, DemandResponseSettings(**settings or {}))


def figures(odds):
    return odds.cases, odds.met_by_cut, odds.met_by_noise, odds.reliable_cut_kw


def test_a_flat_load_is_met_by_its_cut_and_never_by_noise(trials):
    flat = assessed(trials["flat"])
    assert [(m.month.month, m.days, m.rrmse) for m in flat.trial.months[Variant.ADJUSTED]] == [
        (5, 0, None),
        (6, 5, None),
        (7, 20, 0),
        (8, 20, 0),
    ]
    assert flat.recommended is Variant.ADJUSTED
    assert figures(flat.odds[Variant.ADJUSTED]) == (517, 1, 0, 100)
    assert assessed(flat.trial, duration_hours=2).odds[Variant.ADJUSTED].cases == 47 * 13


def test_the_adjustment_doubles_the_error_of_a_swinging_load(trials):
    # The baseline is 1000, and yesterday's swing moves it the wrong way. 23 of 47 days are low.
    assert tables.by_site([assessed(trials["swinging"])]).records() == [
        {
            "site": "swinging",
            "typical_days": 57,
            "months_tested": 2,
            "months_eligible": 2,
            "rrmse_adjusted": Decimal("0.2"),
            "rrmse_unadjusted": Decimal("0.1"),
            "verdict": "eligible",
            "conditional_max_kw": 1000,
            "base_load_kw": 50,
            "recommended": "baseline_unadjusted",
            "max_base_load_kw": None,
            "cases": 517,
            "met_by_cut": Decimal("0.489362"),
            "met_by_noise": Decimal("0.489362"),
            "reliable_cut_kw": 200,
        }
    ]


def test_the_adjustment_follows_a_rising_load(trials):
    # The baseline lags 5.5 days of 10 kWh, as yesterday's did. July's days are 14 to 33: mean 1235.
    rising = assessed(trials["rising"])
    july = {variant: months[2].rrmse for variant, months in rising.trial.months.items()}
    assert july == {Variant.ADJUSTED: 0, Variant.UNADJUSTED: Decimal("0.044534")}
    assert rising.recommended is Variant.ADJUSTED


def test_a_wild_load_is_sent_to_the_maximum_base_load(trials):
    wild = assessed(trials["wild"])
    # The adjustment of 400 is held to 200.
    assert [r.median_rrmse for r in wild.records.values()] == [Decimal("0.6"), Decimal("0.4")]
    assert (wild.verdict, wild.recommended) == (Verdict.INELIGIBLE, Variant.MAX_BASE_LOAD)
    assert (wild.max_base_load_kw, wild.headroom.room_kw) == (900, 950)
    low = Fraction(23, 47)
    assert figures(wild.odds[Variant.MAX_BASE_LOAD]) == (517, low, low, 1400 - 900)


@pytest.mark.parametrize(("stated_kw", "expected"), [(600, 800), (900, 500), (901, None)])
def test_a_stated_maximum_base_load_must_leave_room_for_the_capacity(trials, stated_kw, expected):
    wild = assessed(trials["wild"], max_base_load_kw=Decimal(stated_kw))
    assert wild.odds[Variant.MAX_BASE_LOAD].reliable_cut_kw == expected


@pytest.mark.parametrize(("percent", "cut_kw"), [(48, 0), (49, 200), (100, 200)])
def test_the_reliable_cut_turns_at_the_share_of_low_days(trials, percent, cut_kw):
    odds = assessed(trials["swinging"], reliability_percent=percent).odds
    assert odds[Variant.UNADJUSTED].reliable_cut_kw == cut_kw


@pytest.mark.parametrize("variant", Variant)
def test_no_site_cuts_more_than_it_draws(trials, variant):
    assert figures(assessed(trials["flat"], 1000).odds[variant]) == (517, 1, 0, 1000)
    assert figures(assessed(trials["flat"], "1000.001").odds[variant]) == (517, 0, 0, None)


def test_the_required_share_of_capacity_is_the_settings(trials):
    flat = assessed(trials["flat"], settings={"required_share_of_capacity": Decimal("0.75")})
    assert [odds.reliable_cut_kw for odds in flat.odds.values()] == [75, 75, 75]


def test_events_do_not_span_a_break_in_the_peak_hours():
    assert event_odds.event_spans((8, 9, 10, 18, 19), 2) == [
        slice(7, 9),
        slice(8, 10),
        slice(17, 19),
    ]


def test_thirty_working_days_are_enough_and_fewer_say_so(trials):
    assert assessed(trials["30 days"]).verdict is Verdict.ELIGIBLE
    for name, told in {"29 days": "29 of 29 working", "unusable": "0 of 57 working"}.items():
        short = assessed(trials[name])
        assert (short.verdict, short.recommended) == (Verdict.UNTESTED, None)
        assert told in advice.advice(short, Offer())[0]


def test_an_idle_site_suits_no_method(trials):
    idle = assessed(trials["idle"])
    assert (idle.verdict, idle.recommended) == (Verdict.INELIGIBLE, None)
    assert idle.records[Variant.ADJUSTED].median_rrmse is None


def test_meters_are_summed_and_a_day_needs_them_all(trials):
    net = assessed(trials["net"])
    assert (net.trial.working_days, net.trial.typical_days) == (57, 56)
    assert (net.headroom.conditional_max_kw, net.headroom.base_load_kw) == (970, 20)


@pytest.mark.parametrize(("passed", "verdict"), [(3, "eligible"), (2, "ineligible")])
def test_three_months_in_four_must_pass(trials, passed, verdict):
    verdicts = [Verdict.ELIGIBLE] * passed + [Verdict.INELIGIBLE] * (4 - passed)
    months = [MonthTest(date(2019, n, 1), 20, Decimal(1), v) for n, v in enumerate(verdicts, 1)]
    trial = replace(trials["flat"], months=dict.fromkeys(trials["flat"].months, months))
    assert assessed(trial).verdict == verdict


def test_a_share_is_never_rounded_to_never_or_always():
    shares = [Fraction(n, 10_000) for n in (0, 1, 9999, 10_000)]
    assert [str(advice.percent(share)) for share in shares] == ["0.0", "0.1", "99.9", "100.0"]


@pytest.mark.parametrize("method", ["baseline", "max_base_load"])
@pytest.mark.slow
def test_the_needed_cut_meets_a_real_event_and_a_kwh_less_fails_it(trials, tmp_path, method):
    loads = dict(NOISY)
    for short_kwh, (day, start) in zip((0, 1, 1, 0), EVENTS.items(), strict=True):
        days = [own for own in trials[str(day)].days if own.day == day]
        spans = [slice(start - 1, start + 3)]
        [needed] = (
            event_odds.baseline_cuts(days, Variant.ADJUSTED, spans, Decimal(100))
            if method == "baseline"
            else event_odds.max_base_load_cuts(days, Decimal(900), spans, Decimal(100))
        )
        cut = math.ceil(needed) - short_kwh
        loads[day] = [kwh - cut * (start <= h < start + 4) for h, kwh in enumerate(NOISY[day], 1)]
    devices = (
        "device_id,object_id,name,method,max_base_load_kw\n"
        f"{site.DEVICE},{site.OBJECT},Печь,{method},{'' if method == 'baseline' else 900}\n"
    )
    arrivals = [
        *(site.metering(day, kwh) for day, kwh in loads.items()),
        *(site.availability(day) for day in DAYS if day >= site.JULY),
        *(site.event(day, start) for day, start in EVENTS.items()),
    ]
    rule_files = site.RULE_FILES | {"registry/devices.csv": devices.encode()}
    home = homes.settle(tmp_path, rule_files, arrivals, [site.JULY])
    assert [row["met"] for row in homes.table(home, "events")] == ["1", "0", "0", "1"]
