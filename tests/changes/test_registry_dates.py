"""What a dated registry and the editions of the settings refuse, and where."""

from datetime import date
from decimal import Decimal

import pytest

from gridsettle.parsers.rules import parse_rules
from gridsettle.schemas.errors import InputError
from support import site

METERS = "device_id,point_code,channel,sign,start_date,end_date\n"
DEVICES = "device_id,object_id,name,method,start_date,end_date\n"
METER, DEVICE = f"{site.DEVICE},001,01,+", f"{site.DEVICE},{site.OBJECT},Печь,baseline"
CHANGE = "[[demand_response.changes]]\n"
EDITIONS = f"{CHANGE}since = 2019-08-01\nrrmse_limit = 0.2\n\n{CHANGE}"


def rules_with(name, text):
    return parse_rules(site.RULE_FILES | {name: text.encode()})


@pytest.mark.parametrize(
    ("name", "text", "line", "words"),
    [
        (
            "meters",
            f"{METERS}{METER},,2019-07-10\n{METER},2019-07-10,\n",
            3,
            "both are in force on 2019-07-10",
        ),
        ("meters", f"{METERS}{METER},2019-07-10,2019-07-09\n", 2, "before it starts"),
        (
            "devices",
            f"{DEVICES}{DEVICE},,2019-07-10\n{DEVICE},2019-07-11,\n",
            3,
            "shares the month 2019-07",
        ),
        (
            "aggregators",
            f"aggregator_id,name,email,vat_percent\n{site.AGGREGATOR},А,a@example.org,0.2\n",
            2,
            "Write 20 for 20%",
        ),
        ("", f"{EDITIONS}since = 2019-09-15\n", 6, "first of a month"),
        ("", f"{EDITIONS}since = 2019-08-01\n", 6, "join the two"),
        ("", f"{EDITIONS}rrmse_limit = 0.1\n", 5, "missing"),
        ("", f"{EDITIONS}since = 2019-09-01\nrrmse_limit = 2\n", 7, "less than or equal to 1"),
        ("", f"{EDITIONS}since = 2019-09-01\nrrmse_limt = 0.1\n", 7, "Did you mean rrmse_limit?"),
    ],
)
def test_a_fault_names_its_file_and_line(name, text, line, words):
    file = f"registry/{name}.csv" if name else "gridsettle.toml"
    with pytest.raises(InputError) as refusal:
        rules_with(file, text)
    [fault] = refusal.value.faults
    assert (fault.file, fault.line) == (file, line)
    assert words in fault.cause


def test_a_contracted_day_without_a_meter_is_a_warning():
    text = f"{METERS}{METER},,2019-07-10\n{METER},2019-07-13,\n"
    warnings = rules_with("registry/meters.csv", text).registry.warnings
    [gap] = [warning for warning in warnings if "no meter" in warning.cause]
    assert (gap.file, gap.line) == ("registry/meters.csv", 3)
    assert "from 2019-07-11 to 2019-07-12" in gap.cause


def test_a_change_holds_until_a_later_one_changes_it():
    text = f"{EDITIONS}since = 2019-10-01\npart_credit = true\n"
    service = rules_with("gridsettle.toml", text).settings.demand_response
    editions = map(service.on, (date(2019, 7, 31), date(2019, 8, 1), date(2019, 10, 1)))
    assert [(each.rrmse_limit, each.part_credit) for each in editions] == [
        (Decimal("0.25"), False),
        (Decimal("0.2"), False),
        (Decimal("0.2"), True),
    ]
