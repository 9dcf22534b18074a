import random
from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from gridsettle.parsers.certificates import read_certificates
from gridsettle.parsers.registry import parse_registry, write_registry
from gridsettle.schemas.errors import InputError
from gridsettle.schemas.registry import Aggregator, ContractTerm, Device, Meter, Method, Registry

# The check digit of 027400000: 2*4 + 7*10 + 4*3 = 90, and 90 mod 11 = 2.
OWNER, OBJECT, PUMP, KILN = "0274000002", "027400000201", "027400000211", "770100001901"
TABLES = {
    "aggregators": f"aggregator_id,name,email,certificate\n{OWNER},Агрегатор,a@example.org,a.pem\n",
    "objects": "object_id,aggregator_id,name,price_zone,start_date,end_date,capacity_mw,"
    f"duration_hours,price_per_mw\n{OBJECT},{OWNER},Завод,1,2020-07-01,2020-08-10,1.5,4,350600\n",
    "devices": "device_id,object_id,name,method,max_base_load_kw,conditional_max_load_kw\n"
    f"{PUMP},{OBJECT},Насос,baseline,,\n{KILN},{OBJECT},Печь,max_base_load,241,300\n",
    "meters": f"device_id,point_code,channel,sign\n{PUMP},P1,01,+\n{KILN},P2,02,+\n{KILN},P1,1,-\n",
    "calendar": "date,working\n2020-08-01,yes\n",
}
FILES = {f"registry/{name}.csv": text.encode() for name, text in TABLES.items()}
FILES["registry/a.pem"] = b"""\
-----BEGIN CERTIFICATE-----
MIG+MHICAQEwBQYDK2VwMAwxCjAIBgNVBAMMAUEwHhcNMjYxMjIxMTUxMjIyWhcN
MjYxMjIyMTUxMjIyWjAMMQowCAYDVQQDDAFBMCowBQYDK2VwAyEAFKFF8GBMzBrZ
5CVVYURe43SMNW+CJarmoj9J1pv2kT8wBQYDK2VwA0EAXKJuR3FCDKbcdwVgKGGl
JcxaC7Xe9cV5faqwImBC28mVHyD1Rkkcq9WEJi+deZPo2WwyShOTKh+YiNxEy8w7
Bg==
-----END CERTIFICATE-----
"""
JULY_1, AUGUST_10 = date(2020, 7, 1), date(2020, 8, 10)
REGISTRY = Registry(
    (Aggregator(OWNER, "Агрегатор", "a@example.org", "a.pem"),),
    (ContractTerm(OBJECT, OWNER, "Завод", 1, JULY_1, AUGUST_10, Decimal("1.5"), 4, 350600),),
    (
        Device(PUMP, OBJECT, "Насос", Method.BASELINE),
        Device(KILN, OBJECT, "Печь", Method.MAX_BASE_LOAD, True, Decimal(241), Decimal(300)),
    ),
    (Meter(PUMP, "P1", "01", 1), Meter(KILN, "P2", "02", 1), Meter(KILN, "P1", "01", -1)),
    {date(2020, 8, 1): True},
    certificates={OWNER: read_certificates(FILES["registry/a.pem"])},
)


def edited(table, old, new):
    """With no old text, the new is a further row."""
    text = TABLES[table].replace(old, new, 1) if old else f"{TABLES[table]}{new}\n"
    return FILES | {f"registry/{table}.csv": text.encode()}


def faults(files):
    with pytest.raises(InputError) as error:
        parse_registry(files)
    return error.value.faults


def term(start, end, owner=OWNER, object_id=OBJECT):
    return f"{object_id},{owner},Завод,1,{start},{end},1,2,1"


def test_a_registry_reads_as_its_records():
    assert parse_registry(FILES) == REGISTRY


@pytest.mark.parametrize("name", ["=1+1", "'=1", '-"a", b;\nc', "# 1", "<b>"])
def test_a_written_registry_reads_back_and_holds_no_formula(name):
    registry = replace(
        REGISTRY, aggregators=(Aggregator(OWNER, name, "a@example.org"),), certificates={}
    )
    files = write_registry(registry)
    assert parse_registry(files) == registry
    assert b",=" not in files["registry/aggregators.csv"]


def test_the_example_loads_without_a_warning(reference):
    folder = reference / "examples/feeders-2020-08/registry"
    registry = parse_registry({f"registry/{p.name}": p.read_bytes() for p in folder.iterdir()})
    assert (len(registry.terms), len(registry.devices), registry.warnings) == (25, 49, ())


@pytest.mark.parametrize(
    ("table", "old", "new", "line", "column", "words"),
    [
        ("aggregators", "", f"{OWNER},B,b@example.org", 3, "aggregator_id", "already on line 2"),
        ("aggregators", OWNER, OWNER[1:], 2, "aggregator_id", "leading zero"),
        ("aggregators", "a.pem", "b.pem", 2, "certificate", "no file"),
        ("aggregators", "a@example.org", "nobody", 2, "email", "mail address"),
        (
            "objects",
            f",{OWNER},",
            ",7701000019,",
            2,
            "aggregator_id",
            "not in registry/aggregators",
        ),
        ("objects", OBJECT, "2.74E+10", 2, "object_id", "Excel"),
        ("objects", "", term("2020-08-20", "2020-09-30"), 3, "start_date", "month 2020-08"),
        ("objects", "", term("2020-06-01", "2020-07-01"), 2, "start_date", "line 3"),
        ("objects", "2020-08-10", "2020-06-30", 2, "end_date", "before it starts"),
        ("objects", "2020-08-10", "2100-01-01", 2, "end_date", "2000-2099"),
        ("objects", "2020-07-01", "1999-12-31", 2, "start_date", "2000-2099"),
        ("objects", ",1.5,", ",0,", 2, "capacity_mw", "above 0"),
        ("objects", ",1.5,", ",1.0000001,", 2, "capacity_mw", "6 decimal places"),
        ("objects", ",4,", ",5,", 2, "duration_hours", "1 or 2 or 3 or 4"),
        ("objects", "350600", "1000000000000", 2, "price_per_mw", "too large"),
        ("devices", "241", "", 3, "max_base_load_kw", "needs this value"),
        ("devices", "241", "many", 3, "max_base_load_kw", "not a number"),
        ("devices", OBJECT, OBJECT[1:], 2, "object_id", "leading zero"),
        ("devices", "", f"{PUMP},{OBJECT},Again,baseline", 4, "device_id", "duplicate"),
        ("devices", "", f"770100001902,{OBJECT},New,baseline", 4, "device_id", "no meter"),
        ("devices", "device_id", "id", 1, "device_id", "missing"),
        ("meters", "", f"{PUMP},P1,1,-", 5, "device_id", "duplicate"),
        ("meters", "", "770100001902,P3,1,+", 5, "device_id", "not in registry/devices.csv"),
        ("calendar", "", "01.08.2020,no", 3, "date", "duplicate"),
    ],
)
def test_one_mistake_gives_one_fault(table, old, new, line, column, words):
    (fault,) = faults(edited(table, old, new))
    assert (fault.file, fault.line, fault.column) == (f"registry/{table}.csv", line, column)
    assert words in fault.cause


def test_terms_in_neighbouring_months_are_allowed():
    assert len(parse_registry(edited("objects", "", term("2020-09-01", "2020-09-01"))).terms) == 2


def test_a_row_with_a_bad_cell_is_still_checked_against_the_others():
    row = term("2020-09-01", "soon", owner="7701000019")
    causes = [fault.cause for fault in faults(edited("objects", "", row))]
    assert len(causes) == 3
    assert "cannot change its aggregator" in causes[2]


def test_a_table_may_stand_in_only_one_filled_file():
    files = FILES | {"registry/Calendar.xlsx": FILES["registry/calendar.csv"]}
    (fault,) = faults(files)
    assert "holds this table too" in fault.cause
    assert parse_registry(files | {"registry/calendar.csv": b"date,working\n"}) == REGISTRY


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (edited("aggregators", "", "7701000018,B,b@example.org"), "check digit"),
        (edited("objects", "", term(JULY_1, JULY_1, object_id=f"{OWNER}02")), "no devices"),
        (edited("objects", ",1.5,", ",1500,"), "in kW"),
        (edited("devices", "baseline,,", "baseline,5,"), "not used"),
        (edited("devices", "300", "241"), "always 0"),
        (edited("meters", "1,-", "1,+"), "counts twice"),
        (edited("meters", "P2", "20000000000007"), "leading zero"),
        (edited("meters", "02,+", "03,+"), "reactive"),
        (edited("meters", "01,+", "02,-"), "never positive"),
        (FILES | {"registry/calender.csv": b""}, "calendar.csv?"),
    ],
)
def test_an_oddity_gives_one_warning(files, words):
    (warning,) = parse_registry(files).warnings
    assert words in warning.cause


def test_a_registry_with_shuffled_cells_gives_faults_or_is_consistent():
    chance = random.Random(2020)
    cells = ["", *",".join(TABLES.values()).replace("\n", ",").split(",")]
    loaded = 0
    for _ in range(400):
        table = chance.choice(list(TABLES))
        old = chance.choice(TABLES[table].replace("\n", ",").split(","))
        try:
            registry = parse_registry(edited(table, old, chance.choice(cells)))
        except InputError:
            continue
        loaded += 1
        assert list(registry.objects_by_channel) == [OWNER]
    assert 0 < loaded < 200
