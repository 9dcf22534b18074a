"""How a profile's rows become intervals, and how a long profile is read over several sessions."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from gridsettle.parsers.meters import axdr, cosem, dlms, hdlc, profile
from gridsettle.parsers.meters.dlms import Attribute
from gridsettle.schemas.meter_export import Stamp
from gridsettle.schemas.polling import Bookmark, MeterPoll, MeterProtocol, PollError
from support.metering import (
    MIDNIGHT,
    NOW,
    Wire,
    assert_read,
    codes,
    poll_wire,
    reader_of,
    registered,
    rows_of,
    simulated,
    true_rows,
)

HDLC = MeterProtocol.DLMS_HDLC
ENERGY, TOTAL = Attribute(3, "1.0.1.29.0.255", 2), Attribute(3, "1.0.1.8.0.255", 2)
STATUS, KYIV = Attribute(1, "0.0.96.10.1.255", 2), ZoneInfo("Europe/Kyiv")
DAY = datetime(2019, 10, 27, tzinfo=UTC)  # Kyiv's clocks went from 04:00 back to 03:00


def read(rows, energy=ENERGY, is_whole=True, **changes):
    """Rows are a time on the dial, Wh and any status. Returns starts in UTC, kWh, and findings."""

    def cells(clock, wh, status=0):
        dial = clock and datetime.fromisoformat(f"{DAY:%F} {clock}")
        return [wh, status, dial and axdr.decode(cosem.encode_time(dial))]

    layout = profile.layout_of([energy, STATUS, cosem.CLOCK], 1800)
    reading = profile.Reading(
        layout, {"01": Decimal("0.001")}, UTC, Stamp.END, 8, None, DAY + timedelta(hours=12)
    )
    poll = MeterPoll("p", "1", Decimal(1), "", 1)
    found = profile.intervals(
        [cells(*r) for r in rows], replace(reading, **changes), poll, is_whole
    )
    return [(f"{r.start:%R}{'!' * r.is_flagged}", r.kwh[0]) for r in found], codes(poll)


def test_a_rows_time_is_its_end_unless_the_setting_says_start():
    rows = [("01:00", 1000), ("01:30:02", 2000), (None, 3000)]
    assert read(rows) == ([("00:30", 1), ("01:00", 2), ("01:30", 3)], [])
    assert read(rows, stamp=Stamp.START) == ([("01:00", 1), ("01:30", 2), ("02:00", 3)], [])


def test_an_interval_that_has_not_ended_is_left_for_later():
    assert read([("11:30", 1000), ("12:00", 5)], stamp=Stamp.START) == ([("11:30", 1)], [])


def test_a_gap_a_flag_and_an_empty_value_are_reported_and_are_not_zeros():
    rows = [("01:00", 1000, 8), ("02:30", 2000, 4), ("03:00", None), ("03:30", -5)]
    assert read(rows) == (
        [("00:30", 1), ("02:00!", 2), ("02:30", None), ("03:00", None)],
        ["profile-gap", "row-flagged", "row-without-value"],
    )


def test_rows_that_were_overwritten_during_an_outage_are_a_gap():
    assert read([("03:00", 1000)], since=DAY, is_continued=True)[1] == ["profile-gap"]
    assert read([("03:00", 1000)], since=DAY)[1] == []


def test_a_row_off_the_grid_or_a_time_that_comes_twice_flags_its_interval_and_loses_nothing():
    rows = [("01:17", 1000), ("01:30", 2000), ("02:00", 4000), ("02:00", 5000)]
    assert read(rows) == ([("01:00!", 3), ("01:30!", 9)], ["row-flagged"])


def test_a_running_total_is_not_spread_over_a_gap():
    rows = [("01:00", 10_000), ("01:30", 12_000), ("03:00", 20_000), ("03:30", 23_000)]
    assert read(rows, TOTAL) == ([("01:00", 2), ("03:00", 3)], ["profile-gap"])


def test_a_running_total_that_wraps_and_is_then_reset():
    rows = [("01:00", 2**32 - 1000), ("01:30", 4000), ("02:00", 10), ("02:30", 1010)]
    assert read(rows, TOTAL) == (
        [("01:00", 5), ("01:30", None), ("02:00", 1)],
        ["counter-wrapped", "counter-reset", "row-without-value"],
    )


def test_the_hour_that_a_clock_shows_twice_is_told_apart_by_order():
    clocks = ["03:00", "03:30", "03:00", "03:30", "04:00"]
    found, findings = read([(clock, 1000 * n) for n, clock in enumerate(clocks)], zone=KYIV)
    assert found == [("23:30", 0), ("00:00", 1), ("00:30", 2), ("01:00", 3), ("01:30", 4)]
    assert findings == []


def test_sessions_through_the_repeated_hour_take_each_interval_once():
    clock = [DAY]
    meter = simulated(HDLC, 1, lambda: clock[0], zone=KYIV, installed_at=DAY - timedelta(hours=1))
    reader = reader_of([registered(HDLC, 1, timezone=KYIV.key)], now=lambda: clock[0])
    starts = []
    for minutes in range(5, 190, 10):
        clock[0] = DAY + timedelta(minutes=minutes)
        [poll] = poll_wire(Wire([meter]), reader)
        assert codes(poll) == []
        starts += [row.start for row in poll.rows]
    assert starts == [DAY + timedelta(minutes=30 * n) for n in range(-2, 6)]


def test_of_a_profile_that_was_cut_short_only_the_oldest_rows_count():
    rows = [("01:00", 1000), ("01:30", 2000), ("02:00", 3000)]
    assert read(rows, is_whole=False)[0] == [("00:30", 1), ("01:00", 2)]
    assert read(rows[::-1], is_whole=False)[0] == []
    assert read(rows[::-1])[0] == [("00:30", 1), ("01:00", 2), ("01:30", 3)]


@pytest.mark.parametrize(
    ("columns", "period_s", "code"),
    [
        ([cosem.CLOCK, STATUS], 1800, "profile-without-energy"),
        ([cosem.CLOCK, ENERGY], 1200, "profile-period"),
        ([cosem.CLOCK, ENERGY], 0, "profile-period"),
    ],
)
def test_a_profile_that_cannot_make_half_hours(columns, period_s, code):
    with pytest.raises(PollError, match=code):
        profile.layout_of(columns, period_s)


def test_links_that_keep_dropping_still_get_through_the_profile_and_no_row_counts_twice():
    meter, reader, rows = simulated(HDLC, 1), reader_of([registered(HDLC, 1)]), []
    # The profile's first block has come by the 17th answer.
    dropping = Wire([meter], lambda n, request, answer: [answer[:9], b""] if n > 17 else [answer])
    for wire, outcome in ((dropping, "partial"), (Wire([meter]), "read")):
        [poll] = poll_wire(wire, reader)
        assert (poll.outcome, bool(poll.rows)) == (outcome, True)
        rows += rows_of(poll)
    assert rows == true_rows(HDLC, 1)


@pytest.mark.parametrize(("history_days", "days"), [(0, 5), (2, 2)])
def test_the_first_poll_reaches_as_far_back_as_the_setting_allows(history_days, days):
    meter = simulated(HDLC, 1, installed_at=MIDNIGHT - timedelta(5))
    [poll] = poll_wire(Wire([meter]), reader_of([registered(HDLC, 1)], history_days=history_days))
    assert (poll.rows[0].start, len(poll.rows)) == (MIDNIGHT - timedelta(days), 48 * days + 24)


def test_the_ratio_multiplies_energy_and_power():
    meters = [registered(HDLC, 1, ratio=Decimal(600))]
    reader = reader_of(meters, bookmarks={"p1": Bookmark(NOW - timedelta(minutes=40))})
    [poll] = poll_wire(Wire([simulated(HDLC, 1)]), reader)
    assert (poll.power_kw, [row.kwh for row in poll.rows]) == (74_400, [(36_600, 0, 9150, 0)])


def meter_that_refuses(is_refused):
    meter = simulated(HDLC, 1)
    value_of = meter.value_of
    meter.value_of = lambda *asked: None if is_refused(*asked) else value_of(*asked)
    return poll_wire(Wire([meter]), reader_of([registered(HDLC, 1)]))[0]


@pytest.mark.parametrize("deviation", [b"\x80\x00", b"\xff\x4c"])
def test_a_meter_that_takes_a_range_only_with_an_offset_or_only_without(deviation):
    assert_read(meter_that_refuses(lambda _, selection: deviation in selection), HDLC, 1)


def test_a_meter_without_a_profile_gives_its_power():
    poll = meter_that_refuses(lambda attribute, _: attribute.class_id == cosem.PROFILE)
    assert (poll.outcome, poll.power_kw, codes(poll)) == ("read", 124, ["no-profile"])


def test_a_profile_without_scalers_is_not_guessed_at():
    poll = meter_that_refuses(lambda attribute, _: attribute.obis == cosem.SCALER_ROWS.obis)
    assert (poll.outcome, poll.rows, codes(poll)) == ("partial", (), ["read-refused"])


def test_the_client_sends_nothing_that_could_change_a_meter():
    wire = Wire([simulated(HDLC, 1)])
    poll_wire(wire, reader_of([registered(HDLC, 1)]))
    frames = [hdlc.decode(request) for request in wire.requests]
    tags = {frame.information[3] for frame in frames if frame.send_number is not None}
    assert tags == {dlms.AARQ, dlms.GET_REQUEST}


def test_the_checksum_has_the_published_check_value_of_crc_16_x_25():
    assert hdlc.checksum(b"123456789") == (0x906E).to_bytes(2, "little")
