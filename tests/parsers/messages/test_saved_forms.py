"""Each kind of XML as different programs save it."""

import re

import pytest

from gridsettle.parsers.feeds.reading import parse_feed
from gridsettle.parsers.messages import parse_message, stream
from gridsettle.parsers.messages.reading import parse_in_bulk, parse_singly
from gridsettle.schemas.feeds import Placement
from gridsettle.schemas.messages import DeviceDeclaration, ObjectDeclaration, ObjectNotice
from support.feeds import a44, time_series

DECLARED = ' encoding="windows-1251"'
DECLARATION = f'<?xml version="1.0"{DECLARED}?>'


def saved(codec="cp1251", old="", new=""):
    return lambda text: re.sub(old, new, text).encode(codec)


def prefixed(text):
    text = re.sub(r"<(/?)(\w)", r"<\1m:\2", re.sub(' xmlns="[^"]*"', "", text))
    return re.sub(r"<m:\w+", r'\g<0> xmlns:m="urn:x"', text, count=1).encode("cp1251")


# How to save it, and the warning that this earns.
FORMS = {
    "as it is": (saved(), None),
    "utf-8 with a mark": (saved("utf-8-sig", "windows-1251", "UTF-8"), None),
    **{
        f"utf-{bits}{end}": (saved(f"utf-{bits}{end}"), None)
        for bits in (16, 32)
        for end in ("", "-le", "-be")
    },
    "koi8-r": (saved("koi8-r", "windows-1251", "koi8-r"), None),
    "utf-8 called 1251": (saved("utf-8"), "wrong-encoding"),
    "utf-8 called utf-16": (saved("utf-8", "windows-1251", "utf-16"), "wrong-encoding"),
    "1251 called utf-8": (saved("cp1251", "windows-1251", "utf-8"), "wrong-encoding"),
    "1251 called ANSI": (saved("cp1251", "windows-1251", "ANSI"), "wrong-encoding"),
    "no encoding": (saved("cp1251", DECLARED), "undeclared-encoding"),
    "no declaration": (saved("utf-8", re.escape(DECLARATION)), None),
    "space before the declaration": (saved("cp1251", "^", " \t"), None),
    "crlf": (saved("cp1251", "\n", "\r\n"), None),
    "carriage returns": (saved("cp1251", "\n", "\r"), None),
    "namespace": (saved("cp1251", "<message", '<message xmlns="urn:x"'), None),
    "no namespace": (saved("cp1251", ' xmlns="[^"]*"'), None),
    "prefix": (prefixed, None),
    "spaces": (saved("cp1251", r'([>"])(?!urn:)([\w:.-]+)(<|"(?![^<]*\?>))', r"\1 \2\t\3"), None),
    "single quotes": (saved("cp1251", '"', "'"), None),
    "comments": (saved("cp1251", r">(\d)(\d)", r">\1<!-- c -->\2"), None),
    "cdata": (saved("cp1251", r">(\d+)<", r"><![CDATA[\1]]><"), None),
    "attributes": (saved("cp1251", r"<(\w[\w.]*)", r'<\1 x="1"'), None),
}


@pytest.fixture(params=FORMS)
def read_saved(request, typed):
    """Saves the text in one form, reads it, and checks the findings."""
    save, code = FORMS[request.param]

    def read(text, parse=parse_message):
        # The comment gives the encoding something to decide.
        result = parse(save(f"{DECLARATION}<!-- Я -->{text.removeprefix(DECLARATION)}"))
        assert typed.found(result) == ([(code, 1)] if code else [])
        return result

    return read


@pytest.mark.parametrize("parse", [parse_in_bulk, parse_singly])
def test_metering(typed, read_saved, parse):
    # The bulk path leaves a point with such a code to the other.
    message = read_saved(typed.metering(typed.point(code="Ввод-1"), typed.point()), parse)
    assert (message.sender, message.number, str(message.day)) == ("7707083893", 5, "2019-07-15")
    hours = list(range(203, 296, 4))
    assert [(r.point_code, r.channel, r.line, r.hourly_kwh) for r in message.channel_days] == [
        ("Ввод-1", "01", 7, hours),
        ("007", "01", 59, hours),
    ]


def test_availability(typed, read_saved):
    message = read_saved(typed.availability)
    assert (message.sender, message.number, str(message.day)) == ("7707083893", 12, "2019-07-15")
    devices = (
        DeviceDeclaration("500100001001", True, 5),
        DeviceDeclaration("500100001002", False, 6),
    )
    assert message.declarations == (ObjectDeclaration("770708389301", True, devices, 4),)


def test_event(typed, read_saved):
    message = read_saved(typed.event)
    assert (message.event_occurred, message.number, str(message.day)) == (True, 7, "2019-07-15")
    assert message.notices == (ObjectNotice("7707083893", "770708389301", True, 9, 5),)


def test_entsoe_prices(read_saved):
    text = a44(time_series({1: "10.5", 2: -20}, end="02:00", resolution="PT60M")).decode()
    feed = read_saved(text, lambda content: parse_feed(content, Placement("main", False, "UTC")))
    [periods] = feed.tables.values()
    assert [(f"{p.time:%d %H}", p.values[0], p.line) for p in periods] == [
        ("01 00", 10.5, 2),
        ("01 01", -20, 3),
    ]
    assert feed.placement[3:] == ("EUR", "FR")


def test_a_currency_is_three_letters(typed):
    content = a44(time_series({1: 1})).replace(b">EUR<", b">EUR/MWh<")
    assert typed.found(parse_feed(content, Placement("main", False, "UTC"))) == [
        ("price-document", 1)
    ]


@pytest.mark.parametrize("parse", [parse_in_bulk, parse_singly])
def test_a_lone_carriage_return_is_no_line_however_far_down(typed, parse):
    point = typed.point().replace('"01">\n', '"01">\r\r\n')
    [row] = parse(typed.metering("\n" * 70_000, point).encode("cp1251")).channel_days
    assert row.line == 70_007


def test_blank_lines_before_the_declaration_are_counted(typed):
    message = parse_message(b"\r\n \n" + typed.metering().encode("cp1251"))
    assert (message.findings, message.channel_days[0].line) == ((), 9)


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"", "not-xml"),
        (b"point;kwh\n1;2\n", "not-xml"),
        (b"\xff\xfe\x00", "not-xml"),
        (b'<message class="event">', "not-xml"),
        (b"<html></html>", "not-a-message"),
        (b'<!-- c --><!DOCTYPE message [<!ENTITY a "1">]><message>&a;</message>', "dtd-refused"),
    ],
    ids=lambda value: str(value[:24]),
)
def test_refusals(typed, content, code):
    assert list(dict(typed.found(parse_message(content)))) == [code]


def test_entry_limit(typed, monkeypatch):
    monkeypatch.setattr(stream, "MAX_ENTRIES", 2)
    assert typed.found(parse_message(typed.availability.encode())) == [("too-many-entries", 4)]


def test_reading_stops_after_a_thousand_errors(typed):
    points = [typed.point(typed.periods(["x"] * 48), code) for code in range(30)]
    codes = [
        code for code, _ in typed.found(parse_message(typed.metering(*points).encode("cp1251")))
    ]
    assert codes == ["bad-value"] * 20 + ["more-alike", "too-many-errors"]
