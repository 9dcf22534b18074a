from datetime import UTC, datetime

import pytest

from gridsettle.parsers.received_log import parse_moment, parse_received_log
from gridsettle.schemas.errors import InputError

MOMENT = datetime(2020, 8, 12, 5, 30, 1, tzinfo=UTC)


def test_arrivals_are_by_file_name_and_in_moscow_time():
    log = "File;Received at\nin\\a.xml;12.08.2020 8:30:01\nb.xml;2020-08-12T05:30:01Z\n"
    log += "a.xml;2020-08-12T08:30:01+03:00\n"
    assert parse_received_log("log.csv", log.encode()) == ({"a.xml": MOMENT, "b.xml": MOMENT}, [])


def test_a_row_that_is_ignored_gets_a_warning():
    log = b"a.xml,2020-08-12 08:00\nfile,received_at\nb.xml,2020-08-12 08:30:01\n"
    times, (warning,) = parse_received_log("log.csv", log)
    assert (times, warning.line) == ({"b.xml": MOMENT}, 1)


def test_a_second_time_and_a_bare_date_are_faults():
    log = b"file,received_at\na,2020-08-12 08:00\na,2020-08-12 09:00\nb,2020-08-12\n"
    with pytest.raises(InputError) as error:
        parse_received_log("log.csv", log)
    twice, bare = map(str, error.value.faults)
    assert twice.startswith('log.csv, line 3, received_at: "a" has another time on line 2')
    assert bare.startswith('log.csv, line 4, received_at: "2020-08-12" has no time of day')


@pytest.mark.parametrize("text", [" 2020-08-12 08:30:01", "44055.35417824"])
def test_a_moment(text):
    assert parse_moment(text) == MOMENT


@pytest.mark.parametrize(
    ("text", "cause"),
    [("", "not a date"), ("2020-08-12 25:00", "no such"), ("0001-01-01 00:00", "year")],
)
def test_a_bad_moment_names_its_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_moment(text)
