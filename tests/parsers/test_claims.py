from datetime import date
from decimal import Decimal

import pytest

from gridsettle.parsers.claims import read_claims
from gridsettle.reports.acts import act_files
from gridsettle.reports.workbooks import Sheet, workbook_bytes
from gridsettle.schemas.acts import Party
from gridsettle.schemas.errors import InputError
from gridsettle.schemas.table import Table
from support.act_records import ACT, CORRECTION

JULY = date(2019, 7, 1)
PLANT = {
    "working_days": 23,
    "ready_days": 20,
    "events_called": 2,
    "events_met": 1,
    "volume_mw": Decimal("0.652174"),
    "cost": Decimal("228652.17"),
}


def read(text, encoding="utf-8"):
    return read_claims("claim.csv", text.encode(encoding))


def figures(claims):
    return {claim.object_id: claim.figures for claim in claims}


def read_act(act, kind):
    [name] = [n for n in act_files(act) if n.startswith(kind) and n.endswith(".xlsx")]
    return read_claims(name, act_files(act)[name])


def test_the_settlement_table_is_read_as_it_is_shown():
    claims = read(
        "object_id,month,working_days,ready_days,events_called,events_met,volume_mw,cost\n"
        "027401,2019-07,23,20,2,1,0.652174,228652.17\n"
    )
    assert figures(claims) == {"027401": PLANT}
    assert (claims.month, claims.aggregator_id, claims.warnings) == (JULY, None, [])


@pytest.mark.parametrize("label", ["Итого", "ВСЕГО:", "Итого без НДС", "Всего к оплате", ""])
def test_a_russian_excel_file_reads_as_a_clean_one(label):
    claims = read(
        "Расчёт за июль 2019 г.;;;;;;;\r\n;;;;;;;\r\n"
        "object_id;month;working_days;ready_days;events_called;events_met;volume_mw;cost\r\n"
        "027401;июл.19;23;20;2;1;0,652174;228\xa0652,17\r\n"
        "027402;июл.19;;0;;;;-1 000,00\r\n"
        f"{label};;;;;;0,652174;227 652,17\r\n",
        "cp1251",
    )
    assert figures(claims) == {"027401": PLANT, "027402": {"ready_days": 0, "cost": -1000}}
    assert ([claim.line for claim in claims], claims.month, claims.warnings) == ([4, 5], JULY, [])


@pytest.mark.parametrize(
    "cell", ["2019-07", "07.2019", "01.07.2019", "31.07.2019", "Jul-19", "Июль 2019 г.", "2019/7"]
)
def test_a_month_is_read_however_excel_rewrote_it(cell):
    assert read(f"object_id;month;cost\n1;{cell};5\n").month == JULY


def test_several_months_stay_with_their_rows():
    claims = read("object_id,month,cost\n1,2019-07,5\n1,2019-08,6\n")
    assert ([c.month for c in claims], claims.month) == ([JULY, date(2019, 8, 1)], None)


def test_a_markdown_fence_is_no_object():
    assert figures(read("```csv\nobject_id,cost\n1,5\n```\n")) == {"1": {"cost": 5}}


def test_a_vague_heading_yields_to_a_plain_one():
    assert figures(read("Объект;Стоимость\n1;5\n")) == {"1": {"cost": 5}}
    assert figures(read("Объект;Код объекта;Стоимость\nЗавод;1;5\n")) == {"1": {"cost": 5}}


@pytest.mark.parametrize("act", [ACT, CORRECTION])
def test_our_act_of_volume_is_read_back(act):
    claims = read_act(act, "volume")
    assert list(figures(claims)) == ["770100000101", "770100000102"]
    assert figures(claims)["770100000101"] == PLANT
    terms = {"duration_hours": 4, "duration_factor": 1, "capacity_mw": 1.5, "price_per_mw": 350600}
    assert claims.claims[0].terms == terms
    assert (claims.month, claims.aggregator_id, claims.warnings) == (JULY, "7701000001", [])
    assert claims.wrong_totals == []


def test_our_service_act_is_read_back_whatever_the_names():
    name = "Итого за май 2001, ИНН 1"
    lines = [line.model_copy(update={"name": "Итого"}) for line in ACT.lines]
    party = Party(name=name, tax_number="7701000001")
    claims = read_act(
        CORRECTION.model_copy(update={"aggregator": party, "lines": lines}), "service"
    )
    assert figures(claims) == {
        "770100000101": {"volume_mw": Decimal("0.652174"), "cost": Decimal("228652.17")},
        "770100000102": {"volume_mw": Decimal("0.05"), "cost": 1150},
    }
    assert (claims.month, claims.aggregator_id, claims.warnings) == (JULY, "7701000001", [])
    assert claims.wrong_totals == []


@pytest.mark.parametrize(
    ("field", "due"), [("cost", "229802.17"), ("vat", "45960.43"), ("total", "275762.60")]
)
def test_an_acts_total_that_does_not_follow_from_its_rows_is_named(field, due):
    claims = read_act(ACT.model_copy(update={field: Decimal("999.99")}), "service")
    [warning] = claims.wrong_totals
    assert f"is 999.99, but the rows above it make {due}." in warning.cause


def test_a_workbook_with_codes_as_numbers_and_the_month_as_a_date():
    table = Table(["object_id", "month", "cost"], [[770100000101, JULY, Decimal("0.3")]])
    claims = read_claims("c.xlsx", workbook_bytes([Sheet("s", table)]))
    assert (figures(claims), claims.month) == ({"770100000101": {"cost": Decimal("0.3")}}, JULY)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("", "claim.csv: the file is empty"),
        ("cost\n5\n", "line 1, object_id: this column is missing"),
        ("object_id,cost\n1,5\n1,6\n", "line 3, object_id: duplicate"),
        ("object_id,cost\n1,5\n,6\n", "line 3, object_id: the cell is empty"),
        ("object_id,cost\n1,5\n,5\n2,1\n", "line 3, object_id: the cell is empty"),
        ("object_id,ready_days\n1,2.5\n", "line 2, ready_days: .* not a whole number"),
        ("object_id,ready_dais\n1,2\n", "line 1, ready_days: .* is close to it"),
        ("object_id,month\n1,2019-13\n", "line 2, month: .* is not a month"),
        ("object_id;cost\n7,701E+11;5\n", "line 2, object_id: .* last digits are lost"),
    ],
)
def test_a_fault_names_its_line_and_cause(text, fault):
    with pytest.raises(InputError, match=fault):
        read(text)


def test_a_file_with_no_figures_says_that_it_claims_none():
    claims = read("object_id,roubles\n1,5\n")
    assert figures(claims) == {"1": {}}
    assert "only the list of objects" in claims.warnings[0].cause
