from datetime import date

import pytest

from gridsettle.parsers.messages import parse_message
from gridsettle.schemas.messages import (
    OPERATOR,
    DeviceDeclaration,
    Kind,
    Message,
    ObjectDeclaration,
    ObjectNotice,
)

DAY = date(2019, 7, 15)
OBJECT = '<object id="770708389301"'
NOTICE = "<reduction_needed>1</reduction_needed><reduction_start>{}</reduction_start></object>"


def test_availability(typed):
    devices = (
        DeviceDeclaration("500100001001", True, 5),
        DeviceDeclaration("500100001002", False, 6),
    )
    assert parse_message(typed.availability.encode()) == Message(
        Kind.AVAILABILITY,
        "7707083893",
        DAY,
        12,
        aggregators=(("7707083893", 3),),
        day_line=2,
        declarations=(ObjectDeclaration("770708389301", True, devices, 4),),
    )


def test_event(typed):
    assert parse_message(typed.event.encode()) == Message(
        Kind.EVENT,
        OPERATOR,
        DAY,
        7,
        aggregators=(("7707083893", 4),),
        day_line=2,
        event_occurred=True,
        notices=(ObjectNotice("7707083893", "770708389301", True, 9, 5),),
    )


@pytest.mark.parametrize(
    ("old", "new", "code", "line", "counts"),
    [
        ('001" ready="1"', '001" ready="0"', "no-ready-device", 4, True),
        ('002" ready="0"', '001" ready="1"', "repeated-entry", 6, True),
        ("770708389301", "123456789001", "odd-object-id", 4, True),
        ("500100001002", "pump", "odd-device-id", 6, True),
        ("500100001002", "500100001001", "contradictory-entry", 6, False),
        ("</object>", f'</object>{OBJECT} ready="0"/>', "contradictory-entry", 7, False),
        ('ready="0"', 'ready="no"', "bad-flag", 6, False),
        (' ready="0"', "", "missing-attribute", 6, False),
        ("<date>20190715</date>", "", "missing-element", 1, False),
        ("</message>", '<aggregator id="1"/></message>', "unexpected-element", 9, False),
        ("</message>", "<area/></message>", "unexpected-element", 9, False),
    ],
)
def test_faults_of_availability(typed, old, new, code, line, counts):
    message = parse_message(typed.edited(typed.availability, old, new))
    assert typed.found(message) == [(code, line)]
    assert len(message.declarations) == counts


@pytest.mark.parametrize(
    ("old", "new", "code", "line", "start_hours"),
    [
        ("needed>1", "needed>0", "start-without-reduction", 7, [0]),
        ("occured>1", "occured>0", "reduction-without-event", 5, [9]),
        ("</object>", f"</object>{OBJECT}>{NOTICE.format(9)}", "repeated-entry", 8, [9]),
        ("</object>", f"</object>{OBJECT}>{NOTICE.format(8)}", "contradictory-entry", 8, []),
        (">9<", ">0<", "reduction-without-start", 7, []),
        (">9<", ">25<", "bad-hour", 7, []),
        ("<reduction_start>9</reduction_start>", "", "missing-element", 5, []),
        ("<event_occured>1</event_occured>", "", "missing-element", 1, []),
    ],
)
def test_faults_of_an_event(typed, old, new, code, line, start_hours):
    message = parse_message(typed.edited(typed.event, old, new))
    assert typed.found(message) == [(code, line)]
    assert [notice.start_hour for notice in message.notices] == start_hours
