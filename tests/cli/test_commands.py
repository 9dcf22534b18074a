import json
from datetime import date

import pytest

from support import homes, site
from support.command import gridsettle, in_process, rows, show
from support.site import EVENT_DAY, availability, metering


@pytest.fixture
def drop(tmp_path):
    """A folder with two good messages."""
    (tmp_path / "drop").mkdir()
    for name, (_, content, _) in {"a": availability(EVENT_DAY), "m": metering(EVENT_DAY)}.items():
        (tmp_path / "drop" / f"{name}.xml").write_bytes(content)
    return tmp_path / "drop"


def test_one_bad_message_stops_no_other_and_is_named_with_its_line(home, drop):
    (drop / "bad.xml").write_text('<message class="80020">\n\n<oops></message>')
    done = gridsettle("ingest", drop, "--received-at", "2019-07-14 08:00", home=home.root, expect=1)
    assert "bad.xml:3: error [not-xml]" in done.stderr
    statuses = {row["file"]: row["status"] for row in show(home.root, "messages")}
    assert statuses == {"a.xml": "accepted", "bad.xml": "rejected", "m.xml": "accepted"}


def test_a_file_missing_from_the_log_gets_no_guessed_time(home, drop, tmp_path):
    (tmp_path / "log.csv").write_text("file,received_at\na.xml,2019-07-14T05:30:00Z\n")
    arguments = ("ingest", drop, "--received-log", tmp_path / "log.csv", "--format", "json")
    done = gridsettle(*arguments, home=home.root, expect=2)
    assert "m.xml: not in the received log" in done.stderr
    assert [(row["file"], row["status"]) for row in json.loads(done.stdout)] == [
        ("a.xml", "accepted")
    ]


def test_a_bad_registry_lists_all_its_faults_and_nothing_is_written(home, drop):
    objects = home.registry / "objects.csv"
    objects.write_bytes(
        objects.read_bytes().replace(b",1,2019", b",3,2019").replace(b",4,", b",5,")
    )
    before = sorted(home.root.rglob("*"))
    for command in (["ingest", drop], ["run", "--month", "2019-07"]):
        told = gridsettle(*command, home=home.root, expect=2).stderr
        assert "objects.csv, line 2, price_zone" in told
        assert "objects.csv, line 2, duration_hours" in told
    assert sorted(home.root.rglob("*")) == before


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["run"], "Give one of"),
        (["run", "--month", "2019-13"], "is not a month"),
        (["run", "--from", "2019-07-02", "--to", "2019-07-01"], "the earlier day first"),
        (["show", "settlement"], "is not a gridsettle home"),
        (["convert", "absent.xml", "--to", "csv"], "absent.xml"),
    ],
)
def test_wrong_usage_says_what_is_wrong(tmp_path, arguments, told):
    assert told in gridsettle(*arguments, cwd=tmp_path, expect=2).stderr


def test_show_before_any_run_gives_the_header_and_the_next_step(home):
    done = gridsettle("--home", home.root, "show", "readiness", "--format", "csv")
    assert done.stdout == "object_id,day,ready,reason\n"
    assert "gridsettle run" in done.stderr


def test_convert_prints_one_row_a_period(drop):
    periods = rows(gridsettle("convert", drop / "m.xml", "--to", "csv").stdout)
    assert [row["value"] for row in periods] == ["500"] * 48
    assert {(row["point_code"], row["day"]) for row in periods} == {(site.POINT, "2019-07-15")}


def test_the_demo_keeps_out_of_a_folder_in_use(home):
    assert "is not empty" in gridsettle("demo", home.root, expect=2).stderr


@pytest.mark.slow
def test_a_run_counts_the_owed_messages_that_never_came_in_time(home):
    # 1 to 3 July 2019 are working days, and each owes two messages.
    monday, tuesday = date(2019, 7, 1), date(2019, 7, 2)
    homes.ingest(
        home, [availability(monday), availability(tuesday, clock="08:31"), metering(monday)]
    )
    told = in_process("run", "--day", "2019-07-03", "--home", home.root).stderr
    assert "1 availability late, 1 availability missing, 2 metering missing." in told


def test_a_draft_warns_of_the_missing_operator_before_anything_is_frozen(july):
    told = in_process("act", "draft", "--month", "2019-07", "--home", july.root).stderr
    assert "the acts name no operator" in told
