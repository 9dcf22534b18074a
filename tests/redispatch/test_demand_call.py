from dataclasses import replace
from decimal import Decimal

import pytest

from gridsettle.models.clearing.demand_call import Offer, decide
from support.cases import one_bus, storage, thermal, two_provinces, wind
from support.dispatching import run

UNITS = thermal("cheap", 100, 10), thermal("middle", 50, 20), thermal("dear", 100, 40)
LOAD_MW = [160, 90, 105, 155, 120, 80]  # at 40, 10, 20, 40, 20 and 10
MILL = Offer("mill", "a", 10, 2, range(2, 7))


def decision(case, *offers, least_saving=0.01, has_events_left=True, **options):
    rules = {"least_saving": least_saving, "has_events_left": has_events_left}
    return decide(case, run(case), offers, **rules, **options)


@pytest.mark.parametrize("per_hour", [1, 4])
def test_an_object_is_called_in_the_earliest_dearest_run_of_its_peak_hours(per_hour):
    load_mw = [mw for mw in LOAD_MW for _ in range(per_hour)]
    result = decision(one_bus(load_mw, *UNITS, period_minutes=60 // per_hour), MILL)
    assert (result.is_called, result.start_hours) == (True, {"mill": 3})
    assert result.payment_before == Decimal(6400 + 900 + 2100 + 6200 + 2400 + 800)
    assert result.payment_after == Decimal(6400 + 900 + 950 + 2900 + 2400 + 800)
    assert result.relative_saving == pytest.approx(4450 / 18800)
    assert result.largest_price_fall == (0.5, "A", 2 * per_hour + 1, 20, 10)
    assert result.reason.startswith("Consumers' payment falls by 23.67%")


def test_each_object_follows_the_prices_at_its_own_bus():
    units = *UNITS, thermal("far", 99, 70, bus="b")
    case = two_provinces([155, 50, 50], [5, 5, 30], *units, limit_mw=20)
    offers = Offer("near", "a", 10, 1, [1, 2, 3]), Offer("far", "b", 15, 1, [1, 2, 3])
    assert decision(case, *offers).start_hours == {"near": 1, "far": 3}


def test_a_run_does_not_span_a_gap_in_the_peak_hours():
    offer = MILL._replace(peak_hours=[1, 4, 6, 5])
    assert decision(one_bus(LOAD_MW, *UNITS), offer).start_hours == {"mill": 4}


@pytest.mark.parametrize(("capacity_mw", "is_called"), [(0.9, True), (0.8999, False)])
def test_exactly_the_least_saving_is_enough(capacity_mw, is_called):
    case = one_bus([90, 90], thermal("oil", 100, 100))
    result = decision(case, Offer("mill", "a", capacity_mw, 2, [1, 2]))
    assert (result.is_called, bool(result.start_hours)) == (is_called, is_called)
    assert ("1.00%, which reaches the 1%" if is_called else "0.99%, under the 1%") in result.reason
    assert result.largest_price_fall is None


def test_a_month_with_no_event_left_still_reports_the_saving():
    result = decision(one_bus(LOAD_MW, *UNITS), MILL, has_events_left=False)
    assert (result.is_called, result.start_hours, result.payment_after) == (False, {}, 14350)
    assert "no event left" in result.reason


def test_storage_keeps_its_modes():
    # Free to choose again, the lake would pump in hour 1, and bring hour 2 down to 12.50.
    case = one_bus([120, 110], *UNITS, storage("lake", 30, 100, efficiency=0.8))
    result = decision(case, Offer("mill", "a", 60, 1, [1]))
    assert result.payment_after == 60 * 10 + 110 * 20


def test_objects_take_off_no_more_than_their_bus_has():
    case = two_provinces([50], 8, *UNITS)
    result = decision(case, Offer("one", "b", 5, 1, [1]), Offer("two", "b", 5, 1, [1]))
    assert (result.payment_before, result.payment_after) == (580, 500)


def test_no_event_if_either_run_is_short():
    first = decision(one_bus([90, 90, 300], *UNITS), MILL)
    assert first.reason == "The clearing is short: load in province A, period 3, by 50 MW."
    second = decision(one_bus([90, 90, 95], thermal("coal", 100, 10, min_mw=83)), MILL)
    assert "reduced load is short: surplus in province A, period 2, by 3 MW" in second.reason
    assert [(each.is_called, each.payment_after) for each in (first, second)] == [(False, None)] * 2


def test_a_solver_failure_is_no_event():
    result = decision(one_bus(LOAD_MW, *UNITS), MILL, time_limit_s=0)
    assert (result.is_called, result.relative_saving) == (False, None)
    assert "The time ran out" in result.reason


def test_no_event_where_consumers_pay_nothing():
    result = decision(one_bus([50] * 3, wind("wind", 80)), MILL)
    assert (result.is_called, result.payment_before, result.relative_saving) == (False, -150, None)


def test_objects_that_do_not_fit_the_case_are_named():
    case = one_bus(LOAD_MW, *UNITS)
    misfits = (
        Offer("nowhere", None, 5, 2, [1, 2]),
        Offer("elsewhere", "z", 5, 2, [1, 2]),
        Offer("late", "a", 5, 2, [6, 7]),
    )
    result = decision(case, MILL, *misfits)
    assert result.left_out == {
        "nowhere": "It has no bus in the registry.",
        "elsewhere": "Its bus z is not in the case.",
        "late": "The case has no run of 2 of its peak hours.",
    }
    assert replace(result, left_out={}) == decision(case, MILL)
    assert decision(case, *misfits).reason == "No declared object fits the case."
    assert decision(case).reason == "No object is declared."
