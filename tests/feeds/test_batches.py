"""A table that is read in batches says what it would say if it were read whole."""

from datetime import UTC, datetime
from decimal import Decimal

import pytest

from gridsettle.parsers.feeds import series
from gridsettle.parsers.feeds.reading import parse_feed
from gridsettle.parsers.tables import delimited, reader, spool
from gridsettle.schemas.feeds import Placement


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    for module in (spool, delimited, reader, series):
        monkeypatch.setattr(module, "BATCH_ROWS", 4)
    for module in (spool, series):
        monkeypatch.setattr(module, "MOST_LOOSE_ROWS", 6)
    monkeypatch.setattr(delimited, "PIECE_CHARACTERS", 7)


def read(*rows, header="member_id,time,actual_mwh", end="\n"):
    return parse_feed(end.join([header, *rows]).encode(), Placement("m", False, "UTC"))


def hours(count, members="ab"):
    return [f"{m},2025-03-04 {h:02}:00,{h}.5" for h in range(count) for m in members]


def found(feed):
    return [(finding.code, finding.line) for finding in feed.findings]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_each_row_keeps_its_member_line_and_figure(end):
    feed = read(*hours(9), end=end)
    assert found(feed) == []
    assert [(p.series, p.time.hour, p.line, p.values[1]) for p in feed.tables["member_output"]] == [
        (member, hour, first_line + 2 * hour, hour + Decimal("0.5"))
        for member, first_line in (("a", 2), ("b", 3))
        for hour in range(9)
    ]


def test_the_last_batch_settles_how_the_first_is_read():
    rows = [f'a,03/04/2025 {hour:02}:00,"1,250"' for hour in range(9)]
    first = read(*rows, 'a,03/13/2025 00:00,"0,5"').tables["member_output"][0]
    assert first.time.replace(tzinfo=UTC) == datetime(2025, 3, 4, tzinfo=UTC)
    assert first.values[1] == Decimal("1.25")


def test_rows_of_different_batches_are_held_against_each_other():
    feed = read(*hours(9), "a,2025-03-04 00:00,7", "b,2025-03-04 10:00,x")
    assert found(feed) == [("duplicate-differs", 20), ("table-fault", 21)]


def test_a_gap_is_named_within_a_member_only():
    later = [f"b,2025-03-05 {hour:02}:00,1" for hour in (*range(8), 9)]
    assert found(read(*hours(9, "a"), *later)) == [("periods-missing", 19)]


def test_a_faulty_header_is_named_once():
    feed = read(*(row[2:] for row in hours(9, "a")), header="time,actual_mwh")
    assert found(feed) == [("table-fault", 1)]


def test_a_cell_may_span_two_lines():
    rows = [f'{row},"first\nsecond"' for row in hours(9, "a")]
    periods = read(*rows, header="member_id,time,actual_mwh,note").tables["member_output"]
    assert [period.line for period in periods] == list(range(2, 20, 2))


def test_a_spool_is_indexed_as_a_list_is():
    rows = list(range(11))
    spooled = spool.Spool(rows)
    assert [spooled[at] for at in range(-11, 11)] == rows + rows
    for cut in (slice(None), slice(3, 9), slice(4, 4), slice(1, 99, 3), slice(9, 2, -2)):
        assert spooled[cut] == rows[cut]
    with pytest.raises(IndexError):
        spooled[11]
