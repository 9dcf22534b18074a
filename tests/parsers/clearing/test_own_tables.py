import io
import zipfile
from dataclasses import fields, replace
from datetime import date

import pytest

from gridsettle.parsers.case_folders import zipped
from gridsettle.parsers.clearing import (
    after_skipped_days,
    case_files,
    case_from_bytes,
    case_from_files,
    case_zip,
    read_case,
    with_state,
    write_state,
)
from gridsettle.parsers.clearing.own.layout import COLUMNS
from gridsettle.parsers.paths import read_inputs, unpack
from gridsettle.reports.case_workbook import case_workbook
from gridsettle.schemas.clearing.case import (
    Bus,
    Case,
    Design,
    Infeed,
    Line,
    PeriodOffer,
    Province,
    Reserve,
    Scenario,
    StartUp,
    Step,
    Storage,
    Unit,
    UnitKind,
    UnitState,
)
from gridsettle.schemas.errors import GridsettleError, InputError
from support.case_tables import MANUAL, valley, write_folder

STORE = Storage(9, 0.75, 1, 40, 12.5)
UNIT = Unit(
    *("=плотина, 1", "007", UnitKind.STORAGE, (1, 2), (30, 30), "water"),
    *((Step(10, -1.234), Step(19, 1e-7)), 1, 2, 3, 4, (StartUp(0, 5), StartUp(2.2, 6)), 7),
    *(0, 8, 9, 10, 2.2, 48, True, UnitState(True, 3.25, -4, 12.5), (5, 6)),
    *((Step(1, 30),), (Step(2, 20), Step(3, 10)), 0.9, STORE),
)
OFFER = PeriodOffer(1, UNIT.offer, UNIT.up_steps, UNIT.down_steps)
UNIT = replace(UNIT, period_offers=(OFFER, PeriodOffer(8, (Step(29, 4),), (), UNIT.down_steps)))
PROVINCE = Province(
    "1", True, 0.05, (1, 2), Reserve((3, 4), (0, 0)), (5, -6), (7, 7), -8, 0, 9, 0.0
)
EVERYTHING = Case(
    'All; of "it"',
    2,
    15,
    (PROVINCE, Province("2", export_mw=(-5, 6))),
    (Bus("007", "1", (0, 0)), Bus("1", "2", (1234.567, -2), ((Step(5, 90), Step(6, 80)), ()))),
    (UNIT, Unit("1", "1", UnitKind.WIND, (0, 0), (5, 5))),
    (Line("1", "007", "1", -250.5, 0, 0.1, (7, 8)), Line("2", "1", "007", 10, None)),
    (Infeed("1", "1", (1, 2), (0, 0), (3, 4)),),
    (Scenario("calm", 0.25, {"1": (3, 3)}, {"1": (0, 1)}), Scenario("as forecast", 0.75)),
    (Scenario("storm", 1, max_mw={"1": (9, 9)}),),
    *(Reserve((1, 2), (3, 3)), date(2026, 3, 2), 2, 0, 5000, 900),
    design=Design.POWER_FLOW,
    timezone="Asia/Kolkata",
    planning_scenarios=(Scenario("lull", 1, max_mw={"1": (1, 0)}),),
)


def faults(files):
    with pytest.raises(InputError) as refusal:
        case_from_files(files)
    return refusal.value.faults


def test_the_manuals_example_is_read_as_it_says(tmp_path):
    case = read_case(write_folder(tmp_path / "valley", valley()))
    coal, farm, gas = case.units
    assert (case.name, case.day, case.warnings) == ("Valley", date(2026, 3, 2), ())
    assert case.provinces == (Province("north"), Province("south"))
    assert [bus.load_mw for bus in case.buses] == [(40,) * 4, (90, 120, 160, 110)]
    assert case.lines == (Line("tie", "hills", "city", 1000, 60),)
    assert (coal.offer, coal.start_ups) == (((80, 21.5), (50, 28)), ((0, 1000),))
    assert (coal.ramp_up_mw_per_hour, coal.ramp_down_mw_per_hour) == (50, None)
    assert (farm.min_mw, farm.max_mw) == ((0,) * 4, (30, 25.5, 10, 0))
    assert (gas.offer, gas.running_cost_per_hour) == (((190, 62.5),), 625)
    assert gas.ramp_up_mw_per_hour is None


def test_the_manual_names_every_column():
    manual = MANUAL.read_text("utf-8")
    assert [c.name for own in COLUMNS.values() for c in own if f"`{c.name}`" not in manual] == []


@pytest.mark.parametrize(
    "record", [EVERYTHING, UNIT, PROVINCE, EVERYTHING.lines[0], EVERYTHING.infeeds[0]]
)
def test_the_round_trip_leaves_no_field_at_its_default(record):
    unset = [
        field.name
        for field in fields(record)
        if field.compare and getattr(record, field.name) == field.default
    ]
    assert unset == []


def test_a_written_case_reads_back_the_same():
    assert case_from_files(case_files(EVERYTHING)) == EVERYTHING
    assert case_from_bytes("a.zip", case_zip(EVERYTHING)) == EVERYTHING
    assert case_from_bytes("a.xlsx", case_workbook(EVERYTHING)) == EVERYTHING
    thirds = replace(EVERYTHING, cost_weight=1 / 3)
    assert case_from_files(case_files(thirds)) == thirds
    assert "'=плотина" in case_files(EVERYTHING)["units.csv"].decode()


PROVINCES = "province_id,decentralised,export_mw\nnorth,{},{}\nsouth,no,{}\n"
SCENARIOS = "scenario_id,probability\nlow,0.5\nhigh,{}\n"
CURVES = "unit_id,curve,mw,price\ncoal,offer,130,20\ncoal,{}\ncoal,{}\n"
STORAGE = "unit_id,pump_mw,efficiency,max_energy_mwh,energy_mwh\nfarm,5,{},10,{}\n"
AS_STORAGE = {"units": ("wind", "storage")}


@pytest.mark.parametrize(
    ("changes", "table", "line", "words"),
    [
        ({"steps": ("50,28", "50,21")}, "steps", 3, "must rise by step, but 21 follows 21.5"),
        ({"steps": CURVES.format("up,5,30", "up,5,29")}, "steps", 4, "up prices must rise"),
        ({"steps": CURVES.format("down,5,9", "down,5,10")}, "steps", 4, "down prices must fall"),
        ({"steps": CURVES.format("up,5,30", "down,5,31")}, "steps", 4, "above the first up"),
        ({"steps": ("50,28", "40,28")}, "units", 2, "offers 120 of the 130 MW"),
        ({"steps": ("50,28", "50,28,5")}, "steps", 3, "4 cells"),
        ({"buses": ("north,40", "north,40,5")}, "buses", 2, "4 cells"),
        ({"steps": ("50,28", "50,nan")}, "steps", 3, "not a number"),
        ({"steps": ("50,28", "50,28\ngas,190,5")}, "units", 4, "steps gives this too"),
        ({"steps": ("50,28", "50,28\noil,1,5")}, "steps", 4, '"oil" is not in the table units'),
        ({"scenarios": SCENARIOS.format(0.4)}, "scenarios", 2, "sum to 0.9"),
        ({"scenarios": SCENARIOS.format(50)}, "scenarios", 3, "too large"),
        ({"provinces": PROVINCES.format("no", 10, -7)}, "provinces", 2, "3 MW in period 1"),
        ({"provinces": PROVINCES.format("no", 10, "inf")}, "provinces", 3, "not a number"),
        ({"provinces": PROVINCES.format("yes", "", "")}, "units", 2, "contracted schedule"),
        ({"provinces": "province_id\nnorth\n"}, "buses", 3, '"south" is not in'),
        ({"units": ("gas,city", "gas,town")}, "units", 4, '"town" is not in the table buses'),
        ({"units": ("10,200", "300,200")}, "units", 4, "minimum above its maximum"),
        ({"units": ("10,200", "10,1e13")}, "units", 4, "too large"),
        ({"units": ("10,200", "10,")}, "units", 4, "give a number here"),
        ({"units": ("gas,city", "farm,hills,wind,,,,,,\ngas,city")}, "units", 4, "duplicate"),
        ({"units": ("wind,,", "wind,5,"), "series": (",10,0", ",10,9")}, "units", 3, "curtailed"),
        ({"buses": ("north,40", "north,")}, "buses", 2, "give a number here"),
        ({"lines": ("city,0.1", "hills,0.1")}, "lines", 2, "begins and ends"),
        ({"lines": ("0.1", "0")}, "lines", 2, "other than 0"),
        ({"lines": ("0.1", "")}, "lines", 2, "either this or a susceptance"),
        ({"series": (",10,0", ",10")}, "series", 3, "3 values for the case's 4 periods"),
        ({"series": (",10,0", ",10,0,7")}, "series", 3, "7 cells"),
        ({"series": ("25.5", "")}, "series", 3, "period 2 has none"),
        ({"series": ("25.5", "NaN")}, "series", 3, "not a number"),
        ({"series": ("farm,", "mill,max_mw,1,1,1,1\nfarm,")}, "series", 3, '"mill" is not in'),
        ({"case": (",4,", ",0,")}, "case", 2, "too small"),
        ({"case": (",60", ",60\nOther,2026-03-03,4,60")}, "case", 3, "takes one row"),
        (AS_STORAGE, "units", 3, "row in the table storage"),
        (AS_STORAGE | {"storage": STORAGE.format(85, 5)}, "storage", 2, "too large"),
        (AS_STORAGE | {"storage": STORAGE.format(0.8, 11)}, "storage", 2, "outside its bounds"),
        ({"state": "id,on,hours,mw\ncoal,no,5,20\n"}, "state", 2, "is off"),
        ({"state": "id,on,hours,mw\noil,no,5,0\n"}, "state", 2, "no unit of this case"),
        ({"lines": None, "line": "line_id\n"}, "line", None, "close to the table lines"),
    ],
)
def test_one_mistake_gives_one_fault_at_its_row(changes, table, line, words):
    [fault] = faults(valley(**changes))
    assert (fault.file, fault.line) == (f"{table}.csv", line)
    assert words in fault.cause


def test_an_empty_file_of_lines_does_not_pass_for_no_network():
    with pytest.raises(InputError, match=r"^lines\.csv: the file is empty[^\n]*$"):
        case_from_files(valley(lines=""))


def test_faults_of_every_table_come_at_once():
    files = valley(
        steps=("50,28", "50,1"),
        scenarios=SCENARIOS.format(0.6),
        provinces=PROVINCES.format("no", 1, 1),
        lines=("city", "town"),
        series=(",10,0", ",10"),
        units=("62.5", "inf"),
    )
    assert [fault.file for fault in faults(files)] == [
        f"{name}.csv" for name in ("lines", "provinces", "scenarios", "series", "steps", "units")
    ]


def test_a_scenario_changes_only_loads_and_forecasts():
    series = "id,quantity,scenario_id,1\ncity,load_mw,,9\nfarm,max_mw,,9\ngas,max_mw,low,9\n"
    files = valley(case=(",4,", ",1,"), scenarios=SCENARIOS.format(0.5), series=series)
    assert [(fault.line, fault.column) for fault in faults(files)] == [(4, "quantity")]


def test_a_workbooks_fault_names_the_sheet():
    book = case_workbook(replace(EVERYTHING, lines=(Line("1", "1", "9", 1, None),)))
    with pytest.raises(InputError, match=r"a\.xlsx, sheet lines, line 2, to_bus: "):
        case_from_bytes("a.xlsx", book)


def test_a_unit_that_can_never_start_is_named():
    files = valley(units=("ramp_up_mw_per_hour", "start_up_mw"))
    assert case_from_files(files).warnings == ()
    files["units.csv"] = files["units.csv"].replace(b"500,50,", b"500,15,")
    assert case_from_files(files).warnings == (
        "Unit coal can never start: its start-up ramp of 15 MW is under its minimum of 20 MW.",
    )


def test_periods_are_told_by_their_headings():
    case = case_from_files(valley(series=("1,2,3,4", "4.0,03,2,1")))
    assert case.buses[1].load_mw == (110, 160, 120, 90)


def test_a_fixed_unit_needs_only_its_schedule():
    units = "unit_id,bus_id,kind,contracted_mw\nfarm,hills,wind,\nchp,city,fixed,7\n"
    chp = case_from_files(valley(units=units, steps=None)).units[1]
    assert chp.min_mw == chp.max_mw == chp.contracted_mw == (7,) * 4


def test_an_end_state_starts_the_next_day():
    states = {"coal": UnitState(True, 30.25, 77.125), "gas": UnitState(False, 2, 0)}
    content = write_state(states, {"north": -12.5}, date(2026, 3, 1))
    case = with_state(case_from_files(valley()), content)
    assert [unit.initial for unit in case.units] == [states["coal"], None, states["gas"]]
    assert [province.initial_export_mw for province in case.provinces] == [-12.5, None]
    assert case.warnings == ()
    assert case_from_files(valley(state=content.decode())) == case


def test_a_state_carries_stored_energy():
    content = write_state({UNIT.unit_id: UnitState(True, 24, 0, 33)}, {})
    assert with_state(EVERYTHING, content).units[0].storage.energy_mwh == 33


def test_a_state_of_another_day_fleet_or_region_is_noticed():
    case, on = case_from_files(valley()), UnitState(True, 1, 20)
    stale = with_state(case, write_state({"coal": on, "oil": on}, {}, date(2026, 2, 1)))
    assert stale.warnings == (
        "state.csv, line 2, day: this is the end of 2026-02-01, and the case is for 2026-03-02.",
        "state.csv: the case does not have oil.",
        "state.csv: it has no state of gas.",
    )
    for content in (write_state({"oil": on}, {}), b""):
        with pytest.raises(InputError, match="names no unit of Valley"):
            with_state(case, content)


def test_a_skipped_day_is_warned_of_where_it_leaves_a_unit_without_a_state():
    case = case_from_files(valley(state="id,on,hours,mw\ngas,no,5,0\n"))
    assert after_skipped_days(case, None).warnings == ()
    assert after_skipped_days(case, date(2026, 3, 1)).warnings == ()
    [warning] = after_skipped_days(case, date(2026, 2, 28)).warnings
    assert warning.startswith("2026-03-01 was not cleared, so the units' state at the end of")
    assert "first period of coal." in warning


def test_what_is_no_case_is_refused_by_name(tmp_path):
    folder = write_folder(tmp_path / "valley", valley())
    (tmp_path / "a.zip").write_bytes(zipped({"notes.txt": b"hello"}))
    for path, options, words in (
        (tmp_path / "nothing", {}, "no such file"),
        (tmp_path, {}, "no clearing case"),
        (tmp_path / "a.zip", {}, "no clearing case"),
        (folder / "units.csv", {}, "no clearing case"),
        (folder, {"day": date(2026, 3, 3)}, "is for 2026-03-02, not 2026-03-03"),
        (folder, {"decentralised": ["east"]}, "no province east. It has north, south"),
        (folder, {"dc_model": "ac"}, "not a DC model"),
    ):
        with pytest.raises(GridsettleError, match=words):
            read_case(path, **options)


def test_a_folder_of_tables_is_one_input_with_the_same_bytes_each_time(tmp_path):
    first = write_folder(tmp_path / "a" / "monday", valley() | {"prices.csv": b"time\n"})
    second = write_folder(tmp_path / "b", dict(reversed(valley().items())))
    case, prices, again = read_inputs([first, second])
    assert (case.name, prices.name) == ("monday.zip", "prices.csv")
    assert case.content == again.content
    assert case_from_bytes(case.name, case.content) == read_case(first)


def test_a_zip_of_tables_stays_whole_and_one_of_several_days_is_parted():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in valley().items():
            archive.writestr(f"monday/{name}", content)
    [whole] = unpack("a.zip", stream.getvalue())
    assert whole.content == stream.getvalue()
    assert case_from_bytes("a.zip", whole.content).name == "Valley"

    week = zipped({f"{day}/{n}": c for day in ("mon", "tue") for n, c in valley().items()})
    assert [(file.name, file.content) for file in unpack("week.zip", week)] == [
        ("mon.zip", zipped(valley())),
        ("tue.zip", zipped(valley())),
    ]
    with pytest.raises(InputError, match="holds 2 cases"):
        case_from_bytes("week.zip", week)
