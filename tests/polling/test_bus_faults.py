"""Each fault of a bus gets its own finding, stops no other meter, and never becomes a value."""

import random
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

import pytest

from gridsettle.demo.simulated.modbus_meter import REGISTER_MAP
from gridsettle.schemas.findings import Severity
from gridsettle.schemas.polling import Bookmark, MeterProtocol
from support.metering import (
    MODEM,
    NOW,
    PROTOCOLS,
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

HDLC, WRAPPER, RTU, TCP = PROTOCOLS
KEEP_ALIVE = bytes.fromhex("B5BCBDBEBF")
each_protocol = pytest.mark.parametrize("protocol", PROTOCOLS)


def poll_two(protocol, tamper=None, modem=MODEM, first=None, **changes):
    wire = Wire([first or simulated(protocol, 1), simulated(protocol, 2)], tamper)
    reader = reader_of([registered(protocol, 1, **changes), registered(protocol, 2)])
    return poll_wire(wire, reader, modem)


def at_request(number, change):
    return lambda n, request, answer: change(answer) if n == number else [answer]


def assert_nothing(poll, *expected):
    assert (poll.outcome, codes(poll)) == ("failed", list(expected))
    assert (poll.power_kw, poll.counter_kwh, poll.rows) == (None, None, ())


def test_four_protocols_share_one_bus():
    meters = [simulated(protocol, n) for n, protocol in enumerate(PROTOCOLS, 1)]
    reader = reader_of([registered(protocol, n) for n, protocol in enumerate(PROTOCOLS, 1)])
    for n, poll in enumerate(poll_wire(Wire(meters), reader), 1):
        assert_read(poll, PROTOCOLS[n - 1], n)
        assert poll.findings == ()


@each_protocol
def test_a_silent_meter(protocol):
    first, second = poll_two(protocol, first=simulated(protocol, 7))
    assert_nothing(first, "meter-silent")
    assert_read(second, protocol, 2)


@each_protocol
def test_a_wrong_serial_number(protocol):
    first, second = poll_two(protocol, serial_number="1234")
    assert_nothing(first, "wrong-serial-number")
    assert "is 9001, not 1234" in first.findings[0].message()
    assert_read(second, protocol, 2)


@pytest.mark.parametrize("protocol", [HDLC, WRAPPER])
@pytest.mark.parametrize(
    ("variable", "code"),
    [("WRONG", "wrong-password"), ("NEVER_SET", "password-unset"), (None, "password-needed")],
)
def test_a_password_that_does_not_open_the_meter_is_tried_at_most_once(
    protocol, variable, code, monkeypatch
):
    monkeypatch.setenv("WRONG", "hunter2")
    wire = Wire([simulated(protocol, 1, password=b"secret"), simulated(protocol, 2)])
    meters = [registered(protocol, 1, password_env=variable), registered(protocol, 2)]
    first, second = poll_wire(wire, reader_of(meters))
    assert_nothing(first, code)
    assert sum(b"hunter2" in request for request in wire.requests) == (variable == "WRONG")
    assert_read(second, protocol, 2)


@pytest.mark.parametrize("protocol", [HDLC, RTU])
def test_a_bad_checksum_is_reported_and_the_meter_is_asked_again(protocol):
    def spoil(answer):
        return [answer[:-4] + bytes([answer[-4] ^ 1]) + answer[-3:]]

    first, second = poll_two(protocol, at_request(3, spoil))
    assert codes(first) == ["bad-checksum"]
    assert_read(first, protocol, 1)
    assert_read(second, protocol, 2)


@each_protocol
def test_a_link_that_drops_in_mid_frame(protocol):
    first, second = poll_two(protocol, at_request(2, lambda answer: [answer[:8], b""]))
    assert_nothing(first, "link-dropped")
    assert_nothing(second, "link-dropped")
    assert first.findings[0].facts["got"] == 8


@each_protocol
def test_an_answer_that_stops_short(protocol):
    first, second = poll_two(protocol, at_request(2, lambda answer: [answer[:8]]))
    assert codes(first) == ["answer-cut-short"]
    assert_read(second, protocol, 2)


@each_protocol
def test_an_echo(protocol):
    polls = poll_two(protocol, lambda n, request, answer: [request[:5], request[5:] + answer])
    for number, poll in enumerate(polls, 1):
        assert_read(poll, protocol, number)
        assert codes(poll) == ["bus-echo"]


@each_protocol
@pytest.mark.parametrize("place", [0, 1, 5, -2, -1])
def test_a_keep_alive_inside_every_answer_that_comes_byte_by_byte(protocol, place):
    def tamper(n, request, answer):
        return [bytes([byte]) for byte in answer[:place] + KEEP_ALIVE + answer[place:]]

    for number, poll in enumerate(poll_two(protocol, tamper), 1):
        assert_read(poll, protocol, number)
        assert codes(poll) == ["keep-alive"]


def test_a_value_that_ends_as_a_keep_alive_begins():
    first, _ = poll_two(TCP, first=simulated(TCP, 1, counter_wh=lambda: 0xB5BC))
    assert (first.outcome, first.counter_kwh, codes(first)) == ("read", Decimal("46.524"), [])


@each_protocol
def test_a_modem_that_puts_its_identity_before_every_packet_and_sends_heartbeats(protocol):
    def tamper(n, request, answer):
        return [b"PLANT-7" + answer[:6], b"www.usr.cn", b"PLANT-7" + answer[6:]]

    modem = replace(MODEM, identity="PLANT-7", keep_alive="www.usr.cn")
    for number, poll in enumerate(poll_two(protocol, tamper, modem), 1):
        assert_read(poll, protocol, number)


def test_an_identity_that_is_sent_only_once_stays_in_the_data():
    first, _ = poll_two(TCP, modem=replace(MODEM, identity="hex:00001388"))
    assert first.counter == 0x1388


@each_protocol
@pytest.mark.parametrize("request_number", [1, 2, 3])
def test_a_late_answer_is_not_taken_for_the_next_meters(protocol, request_number):
    first, second = poll_two(protocol, at_request(request_number, lambda answer: [None, answer]))
    assert (codes(first), codes(second)) == (["meter-silent"], ["late-answer"])
    assert_read(first, protocol, 1)
    assert_read(second, protocol, 2)


def test_a_late_rtu_answer_is_not_taken_for_another_register():
    # The serial number comes so late that it answers the second attempt, and shifts the rest.
    wire = Wire([simulated(RTU, 1)], at_request(1, lambda answer: [None, answer]))
    [poll] = poll_wire(wire, reader_of([registered(RTU, 1)]))
    assert_nothing(poll, "meter-silent", "answers-out-of-step")


def test_an_rtu_answer_that_comes_twice_is_seen_though_a_later_one_is_lost():
    def tamper(n, request, answer):
        return {1: [answer, answer], 2: []}.get(n, [answer])

    [poll] = poll_wire(Wire([simulated(RTU, 1)], tamper), reader_of([registered(RTU, 1)]))
    assert codes(poll) == ["answers-out-of-step"]
    assert_read(poll, RTU, 1)


def test_an_rtu_meter_without_a_serial_number_is_not_asked_twice():
    wire = Wire([simulated(RTU, 1)], at_request(1, lambda answer: [None, answer]))
    [poll] = poll_wire(wire, reader_of([registered(RTU, 1)], REGISTER_MAP[1:]))
    assert_nothing(poll, "serial-number-unchecked", "meter-silent")


@each_protocol
def test_a_flood_of_bytes_meets_the_frame_limit(protocol):
    first, second = poll_two(protocol, at_request(1, lambda answer: [b"\xff" * 4096] * 3))
    assert_nothing(first, "frame-too-long")
    assert_read(second, protocol, 2)


@pytest.mark.parametrize(
    ("seconds", "found", "rows"),
    [(60, [], 24), (-61, ["clock-off"], 24), (3600, ["clock-far-off"], 0)],
)
def test_a_clock_that_is_off(seconds, found, rows):
    meter = simulated(HDLC, 1, now=lambda: NOW + timedelta(seconds=seconds))
    first, second = poll_two(HDLC, first=meter)
    assert (codes(first), len(first.rows), first.clock_offset_s) == (found, rows, seconds)
    assert first.outcome == ("read" if rows else "partial")
    assert_read(second, HDLC, 2)


@pytest.mark.parametrize(
    ("before", "found", "kwh"),
    [(3000, [], 80), (2**32 - 1000, ["counter-wrapped"], 240), (700_000, ["counter-reset"], None)],
)
def test_a_counter_that_wraps_or_is_reset(before, found, kwh):
    meters = [registered(RTU, 1, ratio=Decimal(40))]
    reader = reader_of(meters, bookmarks={"p1": Bookmark(counter=Decimal(before))})
    [poll] = poll_wire(Wire([simulated(RTU, 1)]), reader)
    assert (codes(poll), poll.counted_kwh, poll.counter_kwh) == (found, kwh, 200)


def test_a_register_that_the_meter_lacks():
    registers = [*REGISTER_MAP[:2], replace(REGISTER_MAP[2], address=400)]
    [poll] = poll_wire(Wire([simulated(TCP, 1)]), reader_of([registered(TCP, 1)], registers))
    assert_nothing(poll, "read-refused")
    assert "register 400: illegal data address" in poll.findings[0].message()


def cut_anywhere(dice, data):
    cuts = sorted(dice.sample(range(1, len(data)), min(len(data) - 1, dice.randrange(4))))
    return [data[start:end] for start, end in zip([0, *cuts], [*cuts, len(data)], strict=True)]


def spoiler(dice, protocol):
    """Cuts and joins every answer, and damages one in twelve."""
    held = []
    # Without a checksum, only damage to a frame's header or length can be seen.
    guarded_bytes = {MeterProtocol.DLMS_WRAPPER: 11, MeterProtocol.MODBUS_TCP: 9}.get(protocol)

    def tamper(n, request, answer):
        at, earlier = dice.randrange(len(answer)), b"".join(held)
        held.clear()
        match dice.randrange(120):
            case 0 | 1:
                at = at % guarded_bytes if guarded_bytes else at
                flipped = answer[at : at + 1] and bytes([answer[at] ^ 1 << dice.randrange(8)])
                answer = answer[:at] + flipped + answer[at + 1 :]
            case 2:
                answer = answer[:at] + answer[at + 1 :]
            case 3:
                answer = answer[:at]
            case 4:
                answer = answer + answer
            case 5:
                held.append(answer)
                answer = b""
            case 6:
                return [earlier + answer[:at] + dice.randbytes(dice.randint(1, 9)) + answer[at:]]
            case 7:
                answer = dice.randbytes(dice.randint(1, 40)) + answer
            case 8:
                answer = request + answer[:at] + KEEP_ALIVE + answer[at:]
            case 9 if dice.random() < 0.3:
                return [answer[: at + 1], b""]
        return cut_anywhere(dice, earlier + answer) if earlier + answer else []

    return tamper


@each_protocol
@pytest.mark.parametrize(
    "seeds", [range(100), pytest.param(range(100, 700), marks=pytest.mark.slow)]
)
def test_frames_that_are_cut_joined_and_corrupted_give_findings_and_no_wrong_value(protocol, seeds):
    outcomes, found = set(), set()
    for seed in seeds:
        for number, poll in enumerate(
            poll_two(protocol, spoiler(random.Random(seed), protocol)), 1
        ):
            outcomes.add(poll.outcome)
            found.update(codes(poll))
            assert poll.power_kw in (None, number * 100 + 24), seed
            assert poll.counter_kwh in (None, number * 5), seed
            assert rows_of(poll) == true_rows(protocol, number)[: len(poll.rows)], seed
            if poll.outcome == "read":
                assert_read(poll, protocol, number)
            else:
                assert any(each.severity is Severity.ERROR for each in poll.findings), seed
    assert {"read", "failed"} <= outcomes
    assert {"meter-silent", "answer-cut-short", "late-answer", "bus-echo"} <= found


@pytest.mark.parametrize("protocol", [WRAPPER, TCP])
@pytest.mark.parametrize(
    "seeds", [range(200), pytest.param(range(200, 2000), marks=pytest.mark.slow)]
)
def test_any_bytes_in_a_well_framed_answer_end_in_an_outcome(protocol, seeds):
    """This reaches the decoders, which a checksum would shield."""
    outcomes = set()
    for seed in seeds:
        dice = random.Random(seed)

        def spoil(answer, dice=dice):
            spoilt = bytearray(answer)
            for _ in range(dice.randint(1, 3)):
                byte = dice.choice([0, 1, 2, 9, 23, 24, 0x84, 0xFF, dice.randrange(256)])
                spoilt[dice.randrange(8, len(spoilt))] = byte
            return [bytes(spoilt)]

        tamper = at_request(dice.randint(1, 3 if protocol is TCP else 12), spoil)
        [poll] = poll_wire(
            Wire([simulated(protocol, 1)], tamper), reader_of([registered(protocol, 1)])
        )
        assert poll.outcome == "read" or poll.findings, seed
        outcomes.add(poll.outcome)
    assert {"read", "failed"} <= outcomes
