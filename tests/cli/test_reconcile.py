import hashlib
import shutil
from datetime import date
from decimal import Decimal

import pytest

from gridsettle.reports.workbooks import Sheet, workbook_bytes
from gridsettle.schemas.errors import GridsettleError
from gridsettle.schemas.table import Table
from gridsettle.store.home import Home
from support import homes, site
from support.reconciling import reconcile

# 31 days of 24,000 kWh, less the event's 4 x 150.
JULY_KWH = 743_400
WEEKENDS = [date(2019, 7, day) for day in (6, 7, 13, 14, 20, 21, 27, 28)]
JULY_END = date(2019, 7, 31)


@pytest.fixture(scope="module")
def whole_july_folder(built_once):
    def make(folder):
        arrivals = [*site.steady_july(), *map(site.metering, WEEKENDS)]
        homes.settle(folder, site.RULE_FILES, arrivals, [site.JULY])

    return built_once("whole-july", make)


@pytest.fixture
def whole_july(whole_july_folder, tmp_path):
    """Metered at weekends too."""
    return Home.at(shutil.copytree(whole_july_folder, tmp_path / "whole"))


def check(home, content, *options, month="2019-07"):
    if isinstance(content, int | Decimal):
        content = f"point_code,channel,kwh\n001,01,{content}\n"
    file = home.root / "act"
    file.write_bytes(content if isinstance(content, bytes) else content.encode())
    return reconcile(home.root, file, month, *options)


def test_an_act_that_agrees(whole_july):
    done = check(whole_july, JULY_KWH)
    assert done.exit_code == 0
    assert done.rows == [
        {"aggregator_id": site.AGGREGATOR, "point_code": "001", "channel": "01"}
        | {"act_kwh": "743400.000", "metered_kwh": "743400.000", "usable_days": "31"}
        | {"difference_kwh": "0.000", "tolerance_kwh": "743.400", "verdict": "agrees", "cause": ""}
    ]
    assert "the wider of 1 kWh and 0.1% of the 80020 sum" in done.stderr


@pytest.mark.parametrize(
    ("options", "allowed"),
    [([], "743.4"), (["--tolerance", "0"], "0"), (["--tolerance", "0,5%"], "3717")],
)
def test_the_tolerance_includes_its_edge_and_nothing_more(whole_july, options, allowed):
    edge, hair = Decimal(allowed), Decimal("0.0001")
    assert check(whole_july, JULY_KWH + edge, *options).exit_code == 0
    beyond = check(whole_july, JULY_KWH - edge - hair, *options)
    assert (beyond.exit_code, beyond.rows[0]["verdict"]) == (1, "differs")
    assert Decimal(beyond.rows[0]["difference_kwh"]) == -edge


def test_the_settings_state_the_tolerance(whole_july):
    (whole_july.root / "gridsettle.toml").write_text("[acts]\nreconciliation_tolerance_kwh = 900\n")
    assert check(whole_july, JULY_KWH + 900).exit_code == 0
    assert check(whole_july, JULY_KWH + 901).exit_code == 1


def test_russian_acts_read_as_a_clean_one(whole_july):
    text = (
        "Акт снятия показаний за июль 2019 г.;;;\r\n"
        "Точка измерения;Код точки;Канал;Расход, кВт*ч\r\n"
        "Ввод;001;1;743 400,00\r\nИтого;;;743 400,00\r\nПотребитель ______;;;\r\n"
    )
    table = Table(["Код точки измерения", "Канал", "кВт·ч"], [["001", 1, JULY_KWH]])
    for content in (text.encode("cp1251"), workbook_bytes([Sheet("Акт", table, ["Акт"])])):
        done = check(whole_july, content)
        assert (done.exit_code, done.rows[0]["act_kwh"]) == (0, "743400.000")


@pytest.mark.slow
def test_missing_days_are_named_and_never_taken_for_zero(july):
    def spoilt(arrival, old, new):
        name, content, received_at = arrival
        assert old in content
        return name, content.replace(old, new, 1), received_at

    late = site.metering(WEEKENDS[0], clock="12:00:01")
    flagged = spoilt(site.metering(WEEKENDS[2]), b"<value", b'<value errofmeasuring="1" status="1"')
    rejected = spoilt(site.metering(WEEKENDS[3]), b'start="0000"', b'start="x"')
    homes.ingest(july, [late, flagged, rejected])
    homes.run(july, [JULY_END])

    # Just the 24 days at hand: it must not pass for agreement.
    done = check(july, 24 * 24_000 - 600)
    [row] = done.rows
    assert (done.exit_code, row["verdict"], row["usable_days"]) == (1, "incomplete", "23")
    assert (row["metered_kwh"], row["difference_kwh"]) == ("575400.000", "")
    assert row["cause"].split("; ") == [
        f"6 July: late message {hashlib.sha256(late[1]).hexdigest()[:12]} "
        "(arrived 2019-07-07 12:00:01)",
        "7, 20-21, 27-28 July: no message",
        "13 July: unusable values (flagged-value)",
        "14 July: no message but a rejected one",
    ]


@pytest.mark.slow
def test_only_the_winner_is_summed_and_a_late_resend_is_named(whole_july):
    resend = site.metering(date(2019, 7, 2), [2000] * 24, number=3, clock="10:00")
    outranked = site.metering(date(2019, 7, 2), [9000] * 24, number=2, clock="11:00")
    late = site.metering(date(2019, 7, 3), [1500] * 24, number=2, clock="13:00")
    homes.ingest(whole_july, [resend, outranked, late])
    with pytest.raises(GridsettleError, match=r"stale\. Run `gridsettle run --month 2019-07`"):
        check(whole_july, JULY_KWH)
    homes.run(whole_july, [JULY_END])

    [row] = check(whole_july, JULY_KWH + 24_000 + 12_000).rows
    assert (row["metered_kwh"], row["difference_kwh"]) == ("767400.000", "12000.000")
    assert row["cause"].startswith("3 July: late message ")
    assert row["cause"].endswith("(arrived 2019-07-04 13:00:00) has 36000 kWh, and does not count")


def test_points_absent_on_either_side(whole_july):
    done = check(whole_july, "point_code,channel,kwh\n1,01,743400\n=1+1,02,0\n")
    assert done.exit_code == 1
    assert [(r["point_code"], r["verdict"], r["act_kwh"], r["metered_kwh"]) for r in done.rows] == [
        ("001", "not_in_act", "", "743400.000"),
        ("1", "not_registered", "743400.000", ""),
        ("'=1+1", "not_registered", "0.000", ""),
    ]
    assert "it has 001, whose leading zeros" in done.rows[1]["cause"]


@pytest.mark.slow
def test_another_aggregators_points_are_neither_expected_nor_its_own(july):
    additions = {
        "aggregators": "7702000002,Другой,b@example.org",
        "objects": "770200000201,7702000002,Склад,1,2019-07-01,2019-07-31,0.1,4,100",
        "devices": "500200002001,770200000201,Насос,baseline",
        "meters": "500200002001,002,01,+",
    }
    for name, line in additions.items():
        with (july.root / "registry" / f"{name}.csv").open("a") as table:
            table.write(f"{line}\n")
    homes.run(july, [JULY_END])

    assert [row["point_code"] for row in check(july, 5).rows] == ["001"]
    theirs, ours = check(july, 5, "--aggregator", "7702000002").rows
    assert (theirs["verdict"], theirs["metered_kwh"]) == ("not_in_act", "")
    assert theirs["cause"].endswith("1-31 July: no message")
    assert (ours["point_code"], ours["verdict"]) == ("001", "not_registered")
    with pytest.raises(GridsettleError, match="with --aggregator"):
        check(july, "point_code,channel,kwh\n9,01,5\n")


@pytest.mark.parametrize(
    ("content", "options", "month", "error"),
    [
        (5, [], "2019-08", "has not been run to its end"),
        (5, [], "2021-01", "has no contract in 2021-01"),
        (5, ["--aggregator", "1"], "2019-07", "no aggregator '1'"),
        (-5, [], "2019-07", "line 2, kwh: .* too small"),
        ("", [], "2019-07", "no readings"),
        ("point_code,channel,kwh\n001,01,\n", [], "2019-07", "line 2, kwh: the cell is empty"),
        ("point_code,channel,kwh\n001,01,1\n001,1,1\n", [], "2019-07", "line 3, .* duplicate"),
        ("point_code,channel,mwh\n001,01,1\n", [], "2019-07", "kwh: this column is missing"),
        ("point_code,channel,kwh,month\n001,01,1,2019-06\n", [], "2019-07", "is for 2019-06"),
    ],
)
def test_what_cannot_be_reconciled_is_refused(july, content, options, month, error):
    with pytest.raises(GridsettleError, match=error):
        check(july, content, *options, month=month)


def test_a_title_for_another_month_and_a_bad_tolerance_are_told(july):
    titled = check(july, "Акт за июнь 2019\npoint_code,channel,kwh\n001,01,5\n")
    assert "its title is for 2019-06" in titled.stderr
    refused = check(july, 5, "--tolerance", "-1")
    assert (refused.exit_code, "is not a tolerance" in refused.stderr) == (2, True)
