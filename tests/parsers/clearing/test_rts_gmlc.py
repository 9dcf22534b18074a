import csv
import json
import shutil
from datetime import date

import pytest

from gridsettle.parsers.clearing import case_from_bytes, case_zip, read_case
from gridsettle.schemas.clearing.case import UnitKind
from gridsettle.schemas.errors import InputError

DAY = date(2020, 7, 15)


@pytest.fixture(scope="module")
def rts(reference):
    return reference / "data" / "market" / "rts-gmlc"


@pytest.fixture(scope="module")
def case(rts):
    return read_case(rts, DAY)


def published(rts, file, column, day=DAY):
    with (rts / "timeseries_data_files" / file).open() as stream:
        key = [str(day.year), str(day.month), str(day.day)]
        header, *rows = csv.reader(stream)
        return [float(row[header.index(column)]) for row in rows if row[:3] == key]


def unit(case, unit_id):
    return next(each for each in case.units if each.unit_id == unit_id)


def test_the_system(case):
    assert [province.province_id for province in case.provinces] == ["1", "2", "3"]
    # 158 generators, less three synchronous condensers.
    assert (len(case.buses), len(case.lines), len(case.units)) == (73, 120, 155)
    assert all(each.initial is None for each in case.units)
    assert [(end.bus_id, set(end.schedule_mw)) for end in case.infeeds] == [
        ("113", {-100}),
        ("316", {100}),
    ]
    assert case.warnings == ()


def test_series_are_mw_already_and_hydro_is_found(case, rts):
    area = [sum(b.load_mw[t] for b in case.buses if b.province_id == "2") for t in range(24)]
    assert area == pytest.approx(published(rts, "Load/DAY_AHEAD_regional_Load.csv", "2"))
    dam = unit(case, "122_HYDRO_1")
    flow = published(rts, "Hydro/DAY_AHEAD_hydro.csv", "122_HYDRO_1")
    assert list(dam.min_mw) == list(dam.max_mw) == flow
    roof = published(rts, "RTPV/DAY_AHEAD_rtpv.csv", "308_RTPV_1")
    assert list(unit(case, "308_RTPV_1").max_mw) == roof


def test_costs_agree_with_pglibs_own_conversion(case, reference):
    path = reference / "data" / "market" / "pglib-uc" / "2020-07-06.json"
    theirs = json.loads(path.read_bytes())["thermal_generators"]
    assert theirs.keys() == {u.unit_id for u in case.units if u.kind is UnitKind.THERMAL}
    for name, other in theirs.items():
        ours, points = unit(case, name), other["piecewise_production"]
        assert ours.running_cost_per_hour == pytest.approx(points[0]["cost"], abs=0.01)
        assert [start.cost for start in ours.start_ups] == pytest.approx(
            [start["cost"] for start in other["startup"]], abs=0.01
        )
        # The library prices nuclear's last 4 MW, whose heat rate the source gives as 0.
        if "NUCLEAR" not in name:
            full = ours.running_cost_per_hour + sum(mw * price for mw, price in ours.offer)
            assert full == pytest.approx(points[-1]["cost"], rel=1e-3)


def test_a_turbines_co2_and_times(case):
    # 8 x 13.114 + 4 x (9.456 + 9.476 + 10.352) MMBTU for 20 MWh, at 160 lb each.
    assert unit(case, "101_CT_1").co2_t_per_mwh == pytest.approx(0.80575, abs=1e-5)
    assert unit(case, "113_CT_1").min_up_hours == 2.2
    assert unit(case, "123_STEAM_3").min_down_hours == 48


def test_the_provinces_commit_for_all_of_the_regions_upward_reserve(case, rts):
    spin = published(rts, "Reserves/DAY_AHEAD_regional_Spin_Up_R1.csv", "Spin_Up_R1")
    assert list(case.provinces[0].reserve.up_mw) == spin
    committed = map(sum, zip(*(p.least_reserve_mw for p in case.provinces), strict=True))
    assert list(committed) == pytest.approx(case.reserve.up_mw)
    down = (f"Reserves/DAY_AHEAD_regional_{product}_Down.csv" for product in ("Flex", "Reg"))
    assert case.reserve.down_mw[4] == sum(published(rts, file, "5")[0] for file in down)


def test_scenarios_are_errors_of_earlier_days_and_the_unseen_are_others(case, rts):
    low, middle, high = case.scenarios
    assert (middle.scenario_id, middle.max_mw, middle.load_mw) == ("forecast", {}, {})
    seen, unseen = (
        {date.fromisoformat(each.scenario_id[-10:]): each for each in scenarios}
        for scenarios in ((low, high), case.unseen_scenarios)
    )
    assert (len(seen), len(unseen), seen.keys() & unseen.keys()) == (2, 30, set())
    assert max(seen | unseen) <= date(2020, 7, 13)
    past, farm = date(2020, 7, 12), "317_WIND_1"
    today, forecast = (published(rts, "WIND/DAY_AHEAD_wind.csv", farm, d) for d in (DAY, past))
    actual = published(rts, "WIND/REAL_TIME_wind.csv", farm, past)
    due = [today[h] + sum(actual[12 * h : 12 * h + 12]) / 12 - forecast[h] for h in range(24)]
    clipped = [min(max(mw, 0), 799.1) for mw in due]
    assert unseen[past].max_mw[farm] == pytest.approx(clipped, abs=1e-3)


def test_the_count_of_scenarios_and_the_years_first_days(rts):
    # Seven days of level 1, from 13 January back to the 1st, in two classes.
    scenarios = read_case(rts, date(2020, 1, 15), scenarios=2).scenarios
    assert [each.probability for each in scenarios] == [3 / 7, 4 / 7]
    first = read_case(rts, date(2020, 1, 1))
    assert (first.scenarios, first.unseen_scenarios) == ((), ())
    assert "no scenarios" in first.warnings[0]


def test_a_day_with_a_decentralised_area_is_a_valid_case_of_our_own(rts):
    case = read_case(rts, DAY, decentralised=["2"])
    assert [province.is_decentralised for province in case.provinces] == [False, True, False]
    assert case_from_bytes("day.zip", case_zip(case)) == case


def test_a_missing_day_or_a_damaged_file_is_named(rts, tmp_path):
    with pytest.raises(InputError, match="--day 2020-07-15"):
        read_case(rts)
    with pytest.raises(InputError, match=r"Load\.csv: it has no values for 2021-07-15"):
        read_case(rts, date(2021, 7, 15))
    copy = shutil.copytree(rts, tmp_path / "rts", copy_function=shutil.copyfile)
    wind = copy / "timeseries_data_files" / "WIND" / "DAY_AHEAD_wind.csv"
    wind.write_text(wind.read_text().replace("2020,1,1,2,", "2020,1,1,2,x"))
    with pytest.raises(InputError, match=r"wind\.csv, line 3, 309_WIND_1: .* is not a number"):
        read_case(copy, date(2020, 1, 1))
